"""The declarations of the worksheet functions, in a module for each subject."""

from importlib import import_module

from xlengine_udfs.functions.declaration import DECLARATIONS

_TITLES = {
    "capital": "Valuation",
    "lives": "Single lives and tables",
    "analysis": "Analysis",
    "curves": "Curves",
    "danish": "The Danish model",
    "fits": "Fitted models",
    "studies": "Assumptions from a history",
    "records": "Members' records",
    "trend": "The trend model",
}
SUBJECTS: dict[str, list[str]] = {}
"""The names of the functions, under the title of their subject."""

# Importing a module declares its functions. Help and the reference page list them in this order.
for _module, _title in _TITLES.items():
    _earlier = len(DECLARATIONS)
    import_module(f"{__name__}.{_module}")
    SUBJECTS[_title] = list(DECLARATIONS)[_earlier:]
