"""A typed client for the API. It needs only httpx. See docs/clients.md."""

from tontine_client.answers import Accepted, Decision, Frontier, Job, Point, Upload
from tontine_client.client import DEFAULT_URL, Client
from tontine_client.errors import ApiError, ClientError, JobFailed, Unreachable, WaitTimeout

__all__ = [
    "DEFAULT_URL",
    "Accepted",
    "ApiError",
    "Client",
    "ClientError",
    "Decision",
    "Frontier",
    "Job",
    "JobFailed",
    "Point",
    "Unreachable",
    "Upload",
    "WaitTimeout",
]
