"""From a request's `history` field to the returns that it names."""

import numpy as np

from app.files.refusals import quoted, refuse
from app.files.upload_ids import LoadUpload, is_upload_id
from app.histories.builtin import US_MONTHLY, us_monthly
from app.histories.content import RealReturns
from engine.history import History


def resolve_history(history_id: str, *, load_upload: LoadUpload | None) -> History:
    """Raises InvalidRequest at /history, or NotFound for an upload that is not the caller's."""
    if history_id == US_MONTHLY:
        return us_monthly()
    if load_upload is None or not is_upload_id(history_id):
        uploads = ", or the id of an uploaded history" if load_upload else ""
        raise refuse(
            f"There is no history {quoted(history_id)}. Give '{US_MONTHLY}'{uploads}.", "history"
        )
    return as_history(RealReturns.from_content(load_upload(history_id)))


def as_history(returns: RealReturns) -> History:
    return History(
        first_month=returns.first_month,
        stock_return=np.array(returns.stock_return),
        bond_return=np.array(returns.bond_return),
        step_months=returns.step_months,
    )
