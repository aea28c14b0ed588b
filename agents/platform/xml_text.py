"""Text as XML holds it. Agents and the embedded server share this, so it imports nothing heavy."""

import re

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def escaped(text: str) -> str:
    """A reader would take a bare carriage return for a line feed."""
    if not ("&" in text or "<" in text or ">" in text or "\r" in text):  # much faster than replace
        return text
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace("\r", "&#13;")
