runtime: python313
instance_class: F1

# One process, because each holds Google's libraries and the search index in memory. No --preload:
# gRPC connections do not survive a fork. The timeout is App Engine's own for a request.
entrypoint: >-
  gunicorn --bind :$PORT --workers 1 --threads 8 --timeout 600 --no-control-socket main:app

automatic_scaling:
  min_instances: 0
  max_instances: 4 # a ceiling on the bill
  max_concurrent_requests: 8

handlers:
  # Static files wake no instance. They pass Flask by, so their headers are set here.
  - url: /static/(.*\.xsl)
    static_files: static/\1
    upload: static/.*\.xsl
    mime_type: text/xsl
    secure: always
    expiration: 1d
    http_headers:
      X-Content-Type-Options: nosniff
  - url: /static
    static_dir: static
    secure: always
    expiration: 1d
    http_headers:
      X-Content-Type-Options: nosniff
  - url: /.*
    script: auto
    secure: always
    redirect_http_response_code: 307 # keeps a harvester's POST a POST

# Plain text, so no secrets. Keep this block last: `lumbung deploy` adds to it.
env_variables:
  LUMBUNG_BACKEND: google
  MALLOC_ARENA_MAX: "1" # or each thread keeps the memory that it once used
