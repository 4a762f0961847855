"""The Word document that a report is written into: an agency's template, or a plain one."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from docx import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Inches, Pt, RGBColor

from salmonlib.options.template import open_template

# A paragraph of a template that holds only this is replaced by the report.
PLACE = "{{report}}"
TABLE_STYLE = "Report Table"
_NAVY, _GREY = RGBColor(0x17, 0x36, 0x5D), RGBColor(0x40, 0x40, 0x40)


@dataclass(frozen=True)
class _Look:
    """Sizes and spaces are in points. With no size, it is that of the document's text."""

    size: float | None
    before: float
    after: float
    colour: RGBColor | None = None
    bold: bool = False
    level: int | None = None


_LOOKS = {
    "Title": _Look(18, 6, 2, _NAVY, bold=True),
    "Byline": _Look(None, 0, 10, _GREY),
    "Heading 1": _Look(13, 14, 4, _NAVY, bold=True, level=0),
    "Heading 2": _Look(11.5, 10, 3, _NAVY, bold=True, level=1),
    "Caption": _Look(9, 4, 6, _GREY),
    "Table Text": _Look(9, 1, 1),
    "Note": _Look(8.5, 2, 4, _GREY),
    "List Bullet": _Look(None, 0, 3),
}
_RULE = 'w:val="single" w:space="0" w:color="{}" w:sz="{}"'
_TABLE = f"""
<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="ReportTable">
  <w:name w:val="{TABLE_STYLE}"/>
  <w:tblPr>
    <w:tblBorders>
      <w:top {_RULE.format("595959", 8)}/>
      <w:bottom {_RULE.format("595959", 8)}/>
      <w:insideH {_RULE.format("D9D9D9", 4)}/>
    </w:tblBorders>
    <w:tblCellMar><w:left w:w="70" w:type="dxa"/><w:right w:w="70" w:type="dxa"/></w:tblCellMar>
  </w:tblPr>
  <w:tblStylePr w:type="firstRow">
    <w:rPr><w:b/></w:rPr>
    <w:tcPr><w:shd w:val="clear" w:color="auto" w:fill="E8EEF4"/></w:tcPr>
  </w:tblStylePr>
</w:style>
"""


class Stationery:
    """A `document` with every style that a report uses, and numbered pages.

    Write at its end. `width` and `height` are the room for text, in EMU.
    """

    def __init__(self, template: str | Path | None = None) -> None:
        self.document = _plain_document() if template is None else open_template(template)
        self._body = self.document.element.body
        self._closing = self._clear_place()
        breaks = [e for block in self._closing for e in block.iter(qn("w:sectPr"))]
        pages = self.document.sections[-1 - len(breaks) :]
        self.width, self.height = map(min, zip(*map(_room, pages), strict=True))
        for page in pages:
            _number_pages(self.document, page)
        self.styles = _styles(self.document, coloured=template is None)
        plain = "w:style[@w:type='paragraph' and @w:default='1']/w:pPr | w:docDefaults//w:pPr"
        spaces = self.document.styles.element.xpath(f"({plain})/w:spacing/@w:after")
        self.spaces_paragraphs = spaces[-1:] not in ([], ["0"])

    def _clear_place(self) -> list[Any]:
        """What follows the report's place. With none marked, blank lines at the end are dropped."""
        blocks = [block for block in self._body if block.tag != qn("w:sectPr")]
        for at, block in enumerate(blocks):
            if block.tag == qn("w:p") and _text(block).replace(" ", "").lower() == PLACE:
                for run in block.findall(qn("w:r")):
                    block.remove(run)
                if _is_blank(block):
                    self._body.remove(block)
                    return blocks[at + 1 :]
                return blocks[at:]
        while blocks and _is_blank(blocks[-1]):
            self._body.remove(blocks.pop())
        return []

    def close(self) -> None:
        """Move what the template has after the report's place, such as a signature, to the end."""
        for element in self._closing:
            self._body.sectPr.addprevious(element)


def _text(block: Any) -> str:
    return "".join(part.text or "" for part in block.iter(qn("w:t"))).strip()


def _is_blank(block: Any) -> bool:
    """A paragraph with no text may yet hold a logo, a rule, or the end of a section."""
    kept = ("drawing", "pict", "object", "sectPr", "pBdr", "br", "fldChar")
    holds = next(block.iter(*(qn(f"w:{tag}") for tag in kept)), None)
    return block.tag == qn("w:p") and not _text(block) and holds is None


def _plain_document() -> Any:
    document = Document()
    page = document.sections[0]
    page.left_margin = page.right_margin = Inches(1)
    for name in _LOOKS.keys() - {"List Bullet"}:
        if name in document.styles:
            document.styles[name].delete()
    normal = document.styles["Normal"]
    normal.font.name, normal.font.size = "Calibri", Pt(11)
    normal.paragraph_format.space_after, normal.paragraph_format.line_spacing = Pt(7), 1.05
    return document


def _room(page: Any) -> tuple[int, int]:
    def between(whole: int | None, usual: float, *margins: int | None) -> int:
        taken = sum(Inches(1) if margin is None else abs(margin) for margin in margins)
        return max((whole or Inches(usual)) - taken, Inches(2))

    width = between(page.page_width, 8.5, page.left_margin, page.right_margin, page.gutter or 0)
    columns = int(next(iter(page._sectPr.xpath("w:cols/@w:num")), 1))
    width = (width - (columns - 1) * Inches(0.5)) // columns
    return width, between(page.page_height, 11, page.top_margin, page.bottom_margin)


def _styles(document: Any, *, coloured: bool) -> dict[str, Any]:
    """The template's own, and ours for those that it lacks, in its font."""
    styles = document.styles
    if not any(style.name == TABLE_STYLE for style in styles):
        styles.element.append(parse_xml(_TABLE))
    own = {(style.name or "").lower(): style for style in styles}
    found = {TABLE_STYLE: own[TABLE_STYLE.lower()]}
    for name, look in _LOOKS.items():
        style = own.get(name.lower())
        if style is None or style.type != WD_STYLE_TYPE.PARAGRAPH:
            look = look if coloured else replace(look, colour=None)
            style = _add_style(styles, name if style is None else f"Report {name}", look)
        found[name] = style
    return found


def _add_style(styles: Any, name: str, look: _Look) -> Any:
    is_ours = name in ("Byline", "Table Text", "Note") or name not in _LOOKS
    style = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=not is_ours)
    style.base_style = styles.default(WD_STYLE_TYPE.PARAGRAPH)
    style.font.size, style.font.bold = look.size and Pt(look.size), look.bold or None
    if look.colour:
        style.font.color.rgb = look.colour
    layout = style.paragraph_format
    layout.space_before, layout.space_after = Pt(look.before), Pt(look.after)
    layout.line_spacing, layout.keep_with_next = 1, look.bold or None
    layout.alignment, layout.first_line_indent = WD_ALIGN_PARAGRAPH.LEFT, 0
    if name.endswith("Bullet"):
        layout.left_indent, layout.first_line_indent = Inches(0.25), Inches(-0.25)
    if look.level is not None:
        style.element.pPr.append(OxmlElement("w:outlineLvl", {qn("w:val"): str(look.level)}))
    return style


def _number_pages(document: Any, page: Any) -> None:
    """Where the template does not. A first page of its own is left as the agency made it."""
    pairs = [(page.header, page.footer)]
    if document.settings.odd_and_even_pages_header_footer:
        pairs.append((page.even_page_header, page.even_page_footer))
    for header, footer in pairs:
        fields = ".//w:instrText/text() | .//w:fldSimple/@w:instr"
        codes = [code for part in (header, footer) for code in part._element.xpath(fields)]
        if "PAGE" in " ".join(codes).upper().split():
            continue
        last = footer.paragraphs[-1:]
        line = last[0] if last and _is_blank(last[0]._p) else footer.add_paragraph()
        line.alignment = WD_ALIGN_PARAGRAPH.CENTER
        number = line.add_run("1")
        number.font.size = Pt(9)
        line._p.append(field := OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"}))
        field.append(number._r)
