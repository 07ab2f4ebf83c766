"""`tontine_client`, and each of its modules, under the name that version 0.1.0 gave it."""

import sys

from tontine_client import *  # noqa: F403
from tontine_client import __all__ as __all__
from tontine_client import answers, client, connection, errors

for _module in (answers, client, connection, errors):
    sys.modules[_module.__name__.replace("tontine_client", __name__)] = _module
