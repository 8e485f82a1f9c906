"""The one exception that the service raises on purpose."""


class RefusalError(Exception):
    """A request that will not be served: a stable code, and the cause and the remedy in words."""

    def __init__(self, code: str, detail: str, status: int = 422) -> None:
        super().__init__(detail)
        self.code, self.detail, self.status = code, detail, status
