"""Print the built site as one PDF, with the derivations and solutions unfolded."""

import io
import re
from pathlib import Path

from pypdf import PdfWriter

from tools.browser import chromium, unfold, visit, watched_page
from tools.chapter import PAGES, ROOT

# A4 less its margins, in CSS pixels.
TEXT_WIDTH = 680

PREPARE = """(width) => {
  // Links to other pages would point at this machine's files.
  for (const link of document.querySelectorAll("a[href]")) {
    if (link.protocol === "file:" && !link.getAttribute("href").startsWith("#")) {
      link.removeAttribute("href");
    }
  }
  // Paper cannot scroll, so shrink whatever is too wide.
  const wide = "article :is(div.math mjx-container, table)";
  for (const item of document.querySelectorAll(wide)) {
    const room = Math.min(item.parentElement.clientWidth, width);
    if (item.scrollWidth > room + 1) item.style.zoom = 0.97 * room / item.scrollWidth;
  }
}"""


def print_book(site: Path, target: Path) -> None:
    book = PdfWriter()
    with chromium() as browser:
        page, problems = watched_page(browser, TEXT_WIDTH, color_scheme="light")
        page.emulate_media(media="print")
        for source in PAGES:
            visit(page, (site / source.relative_to(ROOT)).with_suffix(".html").as_uri())
            unfold(page)
            page.evaluate(PREPARE, TEXT_WIDTH)
            title = re.sub(
                r"\s*#$", "", page.locator("article h1").text_content() or ""
            )
            footer = (
                '<div style="font-size: 8px; width: 100%; text-align: center">'
                f'{title} · <span class="pageNumber"></span></div>'
            )
            printed = page.pdf(
                format="A4",
                margin={
                    "top": "15mm",
                    "bottom": "18mm",
                    "left": "15mm",
                    "right": "15mm",
                },
                print_background=True,
                display_header_footer=True,
                header_template="<span></span>",
                footer_template=footer,
            )
            book.append(io.BytesIO(printed), outline_item=title)
    if problems:
        raise SystemExit("\n".join(problems))
    book.compress_identical_objects()
    book.write(target)
    print(f"The PDF, of {len(book.pages)} pages, is at {target}")


if __name__ == "__main__":
    print_book(ROOT / "_build" / "html", ROOT / "_build" / "spatialteach.pdf")
