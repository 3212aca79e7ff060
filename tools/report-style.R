# Writes inst/report-style.docx, from which pandoc takes the styles and the page of a Word report.
#
#   Rscript tools/report-style.R

# `size` is in points. `paragraph` and `run` are further properties, as XML.
style <- function(name, size = 10, before = 0, after = 5, paragraph = "", run = "", more = "") {
  sprintf(
    paste0(
      '<w:style w:type="paragraph" w:styleId="%s"><w:name w:val="%s"/><w:qFormat/>',
      '<w:pPr>%s<w:spacing w:before="%d" w:after="%d"/>%s</w:pPr>',
      '<w:rPr>%s<w:sz w:val="%d"/></w:rPr></w:style>'
    ),
    gsub(" ", "", tools::toTitleCase(name)),
    name,
    paragraph,
    20 * before,
    20 * after,
    more,
    run,
    2 * size
  )
}
keep <- "<w:keepNext/>"
strong <- '<w:b/><w:color w:val="00527F"/>'
heading <- function(level, size, before) {
  outline <- sprintf('<w:outlineLvl w:val="%d"/>', level - 1)
  style(paste("heading", level), size, before, 4, keep, strong, outline)
}
line <- function(side, colour) sprintf('<w:%s w:val="single" w:sz="4" w:color="%s"/>', side, colour)
styles <- c(
  '<w:docDefaults><w:rPrDefault><w:rPr><w:rFonts w:ascii="Arial" w:hAnsi="Arial" w:cs="Arial"/>',
  '<w:sz w:val="19"/><w:lang w:val="en-GB"/></w:rPr></w:rPrDefault></w:docDefaults>',
  '<w:style w:type="paragraph" w:default="1" w:styleId="Normal"><w:name w:val="Normal"/></w:style>',
  style("Body Text", 9.5, before = 4, after = 3),
  style("First Paragraph", 9.5, before = 4, after = 3),
  style("Compact", 8.5, before = 1, after = 1),
  style("Title", 16, run = strong),
  heading(1, 13, 14),
  heading(2, 11, 10),
  style("Table Caption", 8.5, before = 8, after = 3, keep),
  style("Captioned Figure", before = 6, after = 0, paragraph = keep),
  style("Image Caption", 8.5, after = 6),
  style("Block Text", 9, before = 8, paragraph = '<w:shd w:val="clear" w:fill="FFF4D6"/>'),
  style("New Page", 1, after = 0, paragraph = paste0(keep, "<w:pageBreakBefore/>")),
  '<w:style w:type="character" w:styleId="Hyperlink"><w:name w:val="Hyperlink"/>',
  '<w:rPr><w:color w:val="00527F"/></w:rPr></w:style>',
  '<w:style w:type="character" w:styleId="VerbatimChar"><w:name w:val="Verbatim Char"/>',
  '<w:rPr><w:rFonts w:ascii="Courier New" w:hAnsi="Courier New"/><w:sz w:val="16"/></w:rPr>',
  '</w:style><w:style w:type="table" w:default="1" w:styleId="Table"><w:name w:val="Table"/>',
  "<w:tblPr><w:tblBorders>",
  line(c("top", "bottom", "insideH"), c("000000", "000000", "CCCCCC")),
  '</w:tblBorders><w:tblCellMar><w:left w:w="70" w:type="dxa"/><w:right w:w="70" w:type="dxa"/>',
  '</w:tblCellMar></w:tblPr><w:tblStylePr w:type="firstRow"><w:rPr><w:b/></w:rPr></w:tblStylePr>',
  "</w:style>"
)

# A4, with margins of 2 cm and the page's number at the foot.
page <- c(
  '<w:body><w:p/><w:sectPr><w:footerReference w:type="default" r:id="rId90"/>',
  '<w:pgSz w:w="11906" w:h="16838"/><w:pgMar w:top="1134" w:right="1134" w:bottom="1134"',
  ' w:left="1134" w:header="567" w:footer="567" w:gutter="0"/></w:sectPr></w:body>'
)
footer <- c(
  '<w:p><w:pPr><w:jc w:val="right"/></w:pPr>',
  '<w:fldSimple w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple></w:p>'
)

schema <- function(path) paste0("http://schemas.openxmlformats.org/", path)
relationship <- schema("officeDocument/2006/relationships")
word <- function(root, inner) {
  spaces <- sprintf('xmlns:w="%s" xmlns:r="%s"', schema("wordprocessingml/2006/main"), relationship)
  c(sprintf("<w:%s %s>", root, spaces), inner, sprintf("</w:%s>", root))
}
parts <- list(
  "word/styles.xml" = word("styles", styles),
  "word/document.xml" = word("document", page),
  "word/footer1.xml" = word("ftr", footer),
  "word/_rels/document.xml.rels" = c(
    sprintf('<Relationships xmlns="%s">', schema("package/2006/relationships")),
    sprintf('<Relationship Id="rId90" Type="%s/footer" Target="footer1.xml"/>', relationship),
    "</Relationships>"
  )
)

file <- file.path(normalizePath("inst"), "report-style.docx")
folder <- tempfile()
dir.create(file.path(folder, "word", "_rels"), recursive = TRUE)
for (name in names(parts)) {
  xml <- c('<?xml version="1.0" encoding="UTF-8"?>', parts[[name]])
  writeLines(paste(xml, collapse = ""), file.path(folder, name))
}
zip::zip(file, names(parts), root = folder)
