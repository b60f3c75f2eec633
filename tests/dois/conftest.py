from tests.support.registries import run, stand_in

__all__ = ["run", "stand_in"]
