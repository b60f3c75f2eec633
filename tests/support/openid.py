"""An OpenID Connect provider on loopback, answering as Google documents."""

import base64
import hashlib
import threading
import time
from urllib.parse import urlencode

from flask import Flask, redirect, request
from joserfc import jwt
from joserfc.jwk import RSAKey
from werkzeug.serving import make_server

CLIENT_ID, CLIENT_SECRET = "lumbung-test", "not a real secret"


class Provider:
    """Signs in whoever `claims` describes; `signer` is the key that it signs with."""

    def __init__(self):
        self.key = self.signer = RSAKey.generate_key(2048, {"kid": "1"})
        self.claims, self._asked = {}, {}
        app = Flask(__name__)
        for path, view in [("/meta", self._meta), ("/keys", self._keys), ("/auth", self._auth)]:
            app.get(path)(view)
        app.post("/token")(self._token)
        self._server = make_server("127.0.0.1", 0, app)
        self.url = f"http://127.0.0.1:{self._server.port}"
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()

    def close(self):
        self._server.shutdown()

    def _meta(self):
        return {
            "issuer": self.url,
            "authorization_endpoint": f"{self.url}/auth",
            "token_endpoint": f"{self.url}/token",
            "jwks_uri": f"{self.url}/keys",
            "id_token_signing_alg_values_supported": ["RS256"],
        }

    def _keys(self):
        return {"keys": [self.key.as_dict(private=False)]}

    def _auth(self):
        self._asked = request.args.to_dict()
        answer = urlencode({"code": "one", "state": request.args["state"]})
        return redirect(f"{request.args['redirect_uri']}?{answer}")

    def _token(self):
        proof = hashlib.sha256(request.form["code_verifier"].encode()).digest()
        proved = base64.urlsafe_b64encode(proof).decode().rstrip("=")
        if proved != self._asked["code_challenge"] or not request.authorization.password:
            return {"error": "invalid_grant"}, 400
        now = int(time.time())
        usual = {"iss": self.url, "aud": CLIENT_ID, "iat": now, "exp": now + 300}
        claims = usual | {"nonce": self._asked["nonce"]} | self.claims
        claims = {name: value for name, value in claims.items() if value is not None}
        signed = jwt.encode({"alg": "RS256", "kid": "1"}, claims, self.signer)
        return {"access_token": "a", "token_type": "Bearer", "id_token": signed}
