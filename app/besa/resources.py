"""Where `stan/`, `alembic/` and `data/` are: in the checkout, or inside an installed wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parents[1]

STAN_DIR = _ROOT / "stan"
ALEMBIC_DIR = _ROOT / "alembic"
DATA_DIR = _ROOT / "data"
EXAMPLE_STOCK = DATA_DIR / "simulated_stock.csv"
