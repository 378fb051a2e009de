"""The links of HTML pages by html5lib and urllib, which share no code with the product."""

from urllib.parse import quote, unquote, urljoin, urlsplit

import html5lib


def spelling(url):
    """One spelling for each URL, loose enough to need no rule for each byte."""
    parts = urlsplit(url)
    host = parts.netloc.lower().rpartition("@")[2]
    host = host.removesuffix({"http": ":80", "https": ":443"}.get(parts.scheme, " "))
    query = "?" + quote(unquote(parts.query)) if parts.query else ""
    return f"{parts.scheme}://{host}{quote(unquote(parts.path)) or '/'}{query}"


def hrefs(content):
    """The references in a page's links that may be followed."""
    found = []
    for element in html5lib.parse(content, namespaceHTMLElements=False).iter():
        tag = element.tag.rpartition("}")[2] if isinstance(element.tag, str) else None
        rel = set(element.get("rel", "").lower().split())
        if tag in ("a", "area") and "href" in element.attrib:
            if not rel & {"nofollow", "ugc", "sponsored"}:
                found.append(element.get("href").strip())
    return found


def targets(content, url):
    joined = (urljoin(url, href) for href in hrefs(content))
    return {spelling(url) for url in joined if urlsplit(url).scheme in ("http", "https")}
