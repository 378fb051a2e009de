"""The report in headless Chromium. Set AGGPR_SCREENSHOTS to a folder to keep pictures of it."""

import base64
import json
import os
import socket
from pathlib import Path

import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys

from harness import ctl
from webs import make_web, page, write_web

pytestmark = pytest.mark.heavy

LINKED = ['https://a.test/"><img/src=x/onerror=window.ran=1>', "HTTP://b.test/?a=1&amp;b='2'"]
UNLINKED = ["<b>bold</b>", "</script><script>window.ran=1</script>", "javascript:window.ran=1",
            "javascript://a.test/%0Awindow.ran=1", "data:text/html,<h1>x", "<!--", "&lt;",
            "</title></text></svg><svg onload=window.ran=1>", "ftp://a.test/", "//a.test/"]
DISGUISED, LONG = "https://a.test/\u202egpj.exe", "https://a.test/" + "é" * 3000
SITE = "<i>&'\"</i>"


class Browser:
    def __init__(self, driver, url):
        self.driver, self.url = driver, url

    def open(self, width=1280, scheme="light"):
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False})
        self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {
            "features": [{"name": "prefers-color-scheme", "value": scheme}]})
        self.driver.get(self.url)

    def value(self, expression):
        return self.driver.execute_script(f"return {expression}")

    def requests(self):
        events = [json.loads(entry["message"])["message"]
                  for entry in self.driver.get_log("performance")]
        return {event["params"]["request"]["url"] for event in events
                if event["method"] == "Network.requestWillBeSent"} - {"data:,"}

    def column(self, id, number):
        """Of the rows that can be seen."""
        return self.value(f"[...document.querySelectorAll('#{id} td:nth-child({number})')]"
                          ".filter(cell => cell.offsetHeight).map(cell => cell.innerText)")

    def search(self, id, text):
        box = self.driver.find_element(By.CSS_SELECTOR, f"#{id} input")
        box.send_keys(Keys.CONTROL, "a")
        box.send_keys(Keys.DELETE, text)

    def press(self, id, label):
        self.driver.find_element(By.XPATH, f"//*[@id='{id}']//button[.='{label}']").click()

    def save_picture(self, path):
        width, height = self.value("[innerWidth, document.documentElement.scrollHeight]")
        path.write_bytes(base64.b64decode(self.driver.execute_cdp_cmd("Page.captureScreenshot", {
            "captureBeyondViewport": True,
            "clip": {"x": 0, "y": 0, "width": width, "height": height, "scale": 1}})["data"]))


def start_chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = "/usr/bin/chromium"
    # Its sandbox won't start as root. It can look up no name, so its own services stay silent.
    for word in ["--headless=new", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage",
                 "--no-proxy-server", "--disable-component-update", "--hide-scrollbars",
                 "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]:
        options.add_argument(word)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    return webdriver.Chrome(service=Service("/usr/bin/chromedriver"), options=options)


@pytest.fixture
def browser(tmp_path):
    web = make_web("abcdefghijk") + [(name, page("a", 0))
                                     for name in LINKED + UNLINKED + [DISGUISED, LONG]]
    ctl("report", write_web(tmp_path / "<u>.tsv", web), "--experiments",
        "--sites", write_web(tmp_path / "sites.tsv", [(UNLINKED[0], SITE)]),
        "--output", tmp_path / "report.html")
    driver = start_chromium()
    yield Browser(driver, (tmp_path / "report.html").as_uri())
    driver.quit()


def check_search(browser):
    assert len(browser.column("pages", 2)) == 10
    browser.search("pages", "C.TEST/1")
    assert sorted(browser.column("pages", 2)) == [page("c", 1), page("c", 10), page("c", 11)]
    browser.search("pages", "/11 k.test")
    assert browser.column("pages", 2) == [page("k", 11)]
    browser.search("pages", "(.*")
    assert browser.column("pages", 2) == []
    assert "No pages match" in browser.value("pages.innerText")
    browser.search("pages", "")
    browser.press("pages", "Show more")
    assert len(browser.column("pages", 2)) == 50


def check_sorting(browser):
    browser.press("pages", "Show more")
    browser.press("pages", "Rank")
    assert browser.column("pages", 1) == [str(place) for place in range(1, 147)]
    browser.press("pages", "Rank")
    assert browser.column("pages", 1) == [str(place) for place in range(146, 0, -1)]
    browser.search("pages", "c.test")
    browser.press("pages", "Page")
    assert browser.column("pages", 2) == [page("c", number) for number in range(12)]
    browser.press("pages", "Page")
    assert browser.column("pages", 2) == [page("c", number) for number in range(11, -1, -1)]
    browser.search("pages", "")


def check_names(browser):
    assert {*LINKED, *UNLINKED, r"https://a.test/\xe2\x80\xaegpj.exe", LONG[:399] + "…"} <= set(
        browser.column("pages", 2))
    links = browser.value("[...document.querySelectorAll('main a')]"
                          ".map(a => [a.getAttribute('href'), a.textContent])")
    assert all(target == text for target, text in links)
    assert {target for target, _ in links} == {
        *LINKED, *(page(site, number) for site in "abcdefghijk" for number in range(12))}
    assert SITE in browser.value("sites.textContent") and SITE in browser.value("flows.textContent")
    assert browser.value("[document.title, document.querySelector('h1').innerText]") == [
        "PageRank of <u>.tsv", "<u>.tsv"]
    assert browser.value("[document.querySelectorAll('img, b, i, u').length, "
                         "document.scripts.length, window.ran]") == [0, 1, None]


def check_layout(browser):
    backgrounds = set()
    for width, scheme in [(1280, "light"), (1280, "dark"), (360, "light"), (360, "dark")]:
        browser.open(width, scheme)
        backgrounds.add(browser.value("getComputedStyle(document.body).backgroundColor"))
        assert browser.value("document.documentElement.scrollWidth") <= width
        assert browser.value("""[...document.querySelectorAll('.plot text')].filter(text => {
            const a = text.getBoundingClientRect();
            const b = text.ownerSVGElement.getBoundingClientRect();
            return a.left < b.left - 2 || a.right > b.right + 2 || a.bottom > b.bottom + 2;
        }).map(text => text.textContent)""") == []
        if folder := os.environ.get("AGGPR_SCREENSHOTS"):
            browser.save_picture(Path(folder) / f"report-{width}-{scheme}.png")
    assert len(backgrounds) == 2


def check_policy(browser):
    """Even markup that got in could fetch nothing and run nothing. This also shows that the console
    would have told of an error."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        browser.driver.execute_async_script("""const [url, done] = arguments;
            document.body.append(Object.assign(document.createElement('script'),
                                               {text: 'window.ran = 1'}));
            Object.assign(new Image(), {src: url, onerror: () => fetch(url).catch(() => done())});
            """, f"http://127.0.0.1:{server.getsockname()[1]}/")
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
    assert browser.value("window.ran") is None
    assert "Content Security Policy" in str(browser.driver.get_log("browser"))


# One test, since each worker that got a part would start a browser of its own.
def test_the_report_in_a_browser(browser):
    browser.open()
    assert browser.requests() == {browser.url}
    for check in [check_search, check_sorting, check_names, check_layout]:
        check(browser)
        assert browser.driver.get_log("browser") == []
        assert browser.requests() <= {browser.url}
    check_policy(browser)
