"""Results that show themselves in a notebook."""

import html
import numbers
from collections.abc import Sequence
from dataclasses import fields, is_dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


class Displayed:
    """A result that IPython shows as a title, a table and any cautions.

    By default the table holds the dataclass's single values, and the cautions are its `cautions`
    or `notes`. Override `_shown_table`, `_shown_title` or `_shown_cautions` for others.
    """

    def _shown_title(self) -> str:
        return (type(self).__doc__ or type(self).__name__).split("\n")[0].split(". ")[0].rstrip(".")

    def _shown_table(self) -> "pd.DataFrame | pd.Series":
        import pandas as pd

        names = [f.name for f in fields(self)] if is_dataclass(self) else list(vars(self))
        values = {name: getattr(self, name) for name in names if name[0] != "_"}
        single = {k: _short(v) for k, v in values.items() if isinstance(v, numbers.Real | str)}
        return pd.Series(single, name="value", dtype=object)

    def _shown_cautions(self) -> Sequence[str]:
        return getattr(self, "cautions", None) or getattr(self, "notes", None) or ()

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        import pandas as pd

        table, title = pd.DataFrame(self._shown_table()), self._shown_title()
        cautions = list(self._shown_cautions())
        options: dict[str, Any] = {"float_format": _short, "max_rows": 30, "na_rep": "–"}
        notes = "".join(f"<p><i>{html.escape(caution)}</i></p>" for caution in cautions)
        # The classes keep MathJax away from dollar signs in users' names.
        shown = f"<p><b>{html.escape(title)}</b></p>{table.to_html(border=0, **options)}{notes}"
        return {
            "text/plain": "\n".join([title, table.to_string(**options), *cautions]),
            "text/html": f'<div class="tex2jax_ignore mathjax_ignore">{shown}</div>',
        }


def _short(value: Any) -> str:
    if isinstance(value, numbers.Integral) or not isinstance(value, numbers.Real):
        return str(value)
    return f"{value:,.0f}" if 1e4 <= abs(float(value)) < 1e15 else f"{value:.4g}"
