"""Fills in a page's forms as a browser would, so that a test sends the boxes that the page really has."""

from html.parser import HTMLParser


class _Forms(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.forms = []
        self.open_box = None
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        name = attrs.get("name")
        if tag == "form":
            self.forms.append({})
        elif tag == "input" and attrs.get("type") == "checkbox":
            self.forms[-1][name] = "on" if "checked" in attrs else ""
        elif tag == "input" and attrs.get("type") == "radio":
            self.forms[-1].setdefault(name, "")
        elif tag == "input":
            self.forms[-1][name] = attrs.get("value", "")
        elif tag == "select":
            self.open_box = name
        elif tag == "option" and (self.open_box not in self.forms[-1] or "selected" in attrs):
            self.forms[-1][self.open_box] = attrs["value"]
        elif tag == "textarea":
            self.open_box = name
            self.forms[-1][name] = ""

    def handle_data(self, text):
        if self.lasttag == "textarea" and self.open_box:
            self.forms[-1][self.open_box] += text.lstrip("\n")

    def handle_endtag(self, tag):
        if tag in ("select", "textarea"):
            self.open_box = None


def filled(page, typed):
    """What the form that has these boxes would send, once they are typed in."""
    [form] = [form for form in _Forms(page.text).forms if typed.keys() <= form.keys()]
    return form | typed


def row(prefix, **cells):
    return {f"{prefix}-{column}": cell for column, cell in cells.items()}
