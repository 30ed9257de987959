from tests.control.conftest import office

__all__ = ["office"]
