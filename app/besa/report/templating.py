"""The one Jinja environment. It escapes every value, and a misspelt name is an error."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from besa import __version__
from besa.bioeconomics.tables import number

ENVIRONMENT = Environment(
    loader=PackageLoader("besa.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
ENVIRONMENT.filters["number"] = number
ENVIRONMENT.globals["besa_version"] = __version__


def render_template(name: str, /, **values: Any) -> str:
    return ENVIRONMENT.get_template(name).render(values)
