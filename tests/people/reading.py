"""What a reader sees of a page."""

import base64
import re
from html import unescape


def flat(text):
    return " ".join(text.split())


def words(markup):
    return flat(unescape(re.sub(r"<style.*?</style>|<[^>]*>", " ", markup, flags=re.DOTALL)))


def figures_in(page):
    """A report's figures, as SVG: drawing is slow, so no test draws them again."""
    return [base64.b64decode(each) for each in re.findall(r'svg\+xml;base64,([^"]*)"', page)]
