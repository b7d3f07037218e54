"""Sending forms as a browser does."""

import html
import re

from besa.resources import EXAMPLE_STOCK
from besa.store import keys

FILE = {"file": ("landings.csv", EXAMPLE_STOCK.read_bytes())}


def post(site, path, files=None, headers=None, **fields):
    data = {"token": site.cookies["besa_form"], **fields}
    return site.post(path, data=data, files=files, headers=headers)


def resend(site, response, files=None, **fields):
    """The upload page's form again, with its hidden fields."""
    hidden = re.findall(r'<input type="hidden" name="(\w+)" value="([^"]*)"', response.text)
    carried = {name: html.unescape(value) for name, value in hidden}
    return post(site, "/upload", files, **carried | fields)


def make_key(database, scope):
    with database.write() as connection:
        return keys.create_key(connection, f"{scope} key", scope)
