"""What the client raises."""

from typing import Any

import httpx

from tontine_client.answers import Job


class ClientError(Exception):
    pass


class Unreachable(ClientError):
    """No answer came, even after the retries."""


class ApiError(ClientError):
    """A refusal. `type` is stable; `errors` has a `pointer` and a `detail` for each bad field."""

    def __init__(self, response: httpx.Response) -> None:
        is_problem = response.headers.get("content-type") == "application/problem+json"
        self.problem: dict[str, Any] = response.json() if is_problem else {}
        self.status = response.status_code
        self.type: str = self.problem.get("type", "about:blank")
        self.errors: list[dict[str, str]] = self.problem.get("errors", [])
        fallback = f"The server answered {self.status} {response.reason_phrase}. Check its URL."
        super().__init__(self.problem.get("detail", fallback))


class JobFailed(ClientError):
    """The job failed, or was cancelled."""

    def __init__(self, job: Job) -> None:
        self.job = job
        ending = f"failed: {job['error']['detail']}" if job["error"] else "was cancelled."
        super().__init__(f"Job {job['id']} {ending}")


class WaitTimeout(ClientError, TimeoutError):
    """The job goes on, and can be waited for again."""

    def __init__(self, job: Job) -> None:
        self.job = job
        super().__init__(f"Job {job['id']} is still {job['status']}.")
