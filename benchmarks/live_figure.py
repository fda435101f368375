"""Work a live figure in the browser, as a reader would. The page comes from `lab.open_in_lab`."""

import re

from playwright.sync_api import Locator, Page

# Resolves with the milliseconds from the next key press to the frame that shows the next picture.
_STOPWATCH = """image => {
    let start;
    document.addEventListener("keydown", e => start = e.timeStamp, {once: true, capture: true});
    window.sbfemlibLatency = null;
    image.addEventListener("load", async () => {
        await image.decode();
        await new Promise(requestAnimationFrame);
        await new Promise(painted => setTimeout(painted));
        window.sbfemlibLatency = performance.now() - start;
    }, {once: true});
}"""
_CHECKSUM = """async image => {
    await image.decode();
    const canvas = new OffscreenCanvas(image.naturalWidth, image.naturalHeight);
    const context = canvas.getContext("2d");
    context.drawImage(image, 0, 0);
    const pixels = context.getImageData(0, 0, canvas.width, canvas.height).data;
    return pixels.reduce((sum, value) => (Math.imul(sum, 31) + value) | 0, 0);
}"""


class LiveFigure:
    """One of the live figures of a notebook that has been run, scrolled into view."""

    def __init__(self, page: Page, number: int = 0) -> None:
        self.page = page
        outputs = page.locator(".jp-OutputArea-output", has=page.locator("img.sbfemlib-live"))
        self.output = outputs.nth(number)
        self.image = self.output.locator("img.sbfemlib-live")
        self.output.scroll_into_view_if_needed()

    def picture(self) -> int:
        """A checksum of the pixels that the browser holds."""
        return int(self.image.evaluate(_CHECKSUM))

    def slider(self, label: str) -> Locator:
        """The visible slider whose label starts with this text."""
        return self._control(".widget-slider", label)

    def step(self, label: str, direction: int = 1) -> float:
        """Move a slider a step by its arrow key. Returns the seconds until the picture shows."""
        self.slider(label).locator(".noUi-handle").focus()
        self.image.evaluate(_STOPWATCH)
        self.page.keyboard.press("ArrowRight" if direction > 0 else "ArrowLeft")
        return self._wait() / 1e3

    def choose(self, label: str, option: str) -> None:
        """Pick another option of a menu, and wait for the new picture."""
        self.image.evaluate(_STOPWATCH)
        self._control(".widget-dropdown", label).locator("select").select_option(label=option)
        self._wait()

    def _control(self, kind: str, label: str) -> Locator:
        return self.output.locator(f"{kind}:visible", has_text=re.compile(f"^{re.escape(label)}"))

    def _wait(self) -> float:
        self.page.wait_for_function("window.sbfemlibLatency !== null", polling=50)
        return float(self.page.evaluate("window.sbfemlibLatency"))
