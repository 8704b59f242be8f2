"""Why a request gets no answer, with its HTTP status."""

from georoute.errors import DownloadError, GeorouteError, InfeasibleError

# As vroom-express numbers them.
_INTERNAL, _INPUT, _TOO_LARGE = 1, 2, 4


class Refusal(GeorouteError):
    """Its message names the cause and the remedy."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(status, message)
        self.status, self.message = status, message

    def __str__(self) -> str:
        return self.message

    @classmethod
    def of(cls, error: GeorouteError) -> "Refusal":
        if isinstance(error, Refusal):
            return error
        statuses = {InfeasibleError: 422, DownloadError: 502}
        return cls(statuses.get(type(error), 400), str(error))

    @property
    def body(self) -> dict[str, object]:
        code = _TOO_LARGE if self.status == 413 else _INPUT if self.status < 500 else _INTERNAL
        return {"code": code, "error": self.message}
