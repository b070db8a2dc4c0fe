//! Writes workbooks. The fuzz target of workbooks uses this too.

/// The name and the content of each part of an archive.
pub(crate) type Parts = Vec<(String, Vec<u8>)>;

/// A part as an archive stores it.
pub(crate) struct Stored {
    pub(crate) name: String,
    pub(crate) bytes: Vec<u8>,
    pub(crate) is_deflated: bool,
    /// The size that the archive claims for it, unpacked.
    pub(crate) size: u32,
}

/// The checksums are those of the stored bytes, so they are right only for parts that are not deflated.
pub(crate) fn zip_stored(parts: &[Stored]) -> Vec<u8> {
    let mut file = Vec::new();
    let mut directory = Vec::new();
    for part in parts {
        let mut checksum = flate2::Crc::new();
        checksum.update(&part.bytes);
        let mut fields = vec![20, 0, 0, 0, if part.is_deflated { 8 } else { 0 }, 0, 0, 0, 0, 0];
        fields.extend(checksum.sum().to_le_bytes());
        fields.extend((part.bytes.len() as u32).to_le_bytes());
        fields.extend(part.size.to_le_bytes());
        fields.extend((part.name.len() as u32).to_le_bytes());
        let offset = (file.len() as u32).to_le_bytes();
        let name = part.name.as_bytes();
        directory.extend([b"PK\x01\x02\x14\0", &fields[..], &[0; 10], &offset, name].concat());
        file.extend([b"PK\x03\x04", &fields[..], name, &part.bytes].concat());
    }
    let count = (parts.len() as u16).to_le_bytes();
    let size = (directory.len() as u32).to_le_bytes();
    let offset = (file.len() as u32).to_le_bytes();
    [&file, &directory, &b"PK\x05\x06\0\0\0\0"[..], &count, &count, &size, &offset, &[0, 0]]
        .concat()
}

pub(crate) fn store(parts: Parts) -> Vec<Stored> {
    let stored = |(name, bytes): (String, Vec<u8>)| {
        let size = bytes.len() as u32;
        Stored { name, bytes, is_deflated: false, size }
    };
    parts.into_iter().map(stored).collect()
}

pub(crate) fn zip(parts: Parts) -> Vec<u8> {
    zip_stored(&store(parts))
}

/// The styles are a number, a date, a date with its time, `h:mm:ss`, `[h]:mm` and a number with a word.
const STYLES: &str = r#"<styleSheet><numFmts>
    <numFmt numFmtId="164" formatCode="[$-409]dd\.mm\.yyyy\ hh:mm;@"/>
    <numFmt numFmtId="165" formatCode="[h]:mm"/>
    <numFmt numFmtId="166" formatCode="[Red]0.0&quot; days&quot;"/></numFmts>
    <cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>
    <cellXfs><xf/><xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="21"/><xf numFmtId="165"/>
    <xf numFmtId="166"/></cellXfs>
    <dxfs><dxf><numFmt numFmtId="166" formatCode="h:mm"/></dxf></dxfs></styleSheet>"#;

/// A workbook with these `settings`, shared `strings`, and `sheets`, each a name and the XML within it.
pub(crate) fn parts(settings: &str, strings: &str, sheets: &[(&str, &str)]) -> Parts {
    let link = |id: &str, kind: &str, target: &str| {
        format!(r#"<Relationship Id="{id}" Type="http://example.org/{kind}" Target="{target}"/>"#)
    };
    let mut links =
        link("a", "styles", "/xl/styles.xml") + &link("b", "sharedStrings", "texts.xml");
    let mut list = String::new();
    let mut parts = Vec::new();
    for (index, (name, content)) in sheets.iter().enumerate() {
        links += &link(&format!("r{index}"), "worksheet", &format!("worksheets/{index}.xml"));
        list += &format!(r#"<sheet name="{name}" sheetId="9" r:id="r{index}"/>"#);
        parts.push((
            format!("xl/worksheets/{index}.xml"),
            format!("<worksheet>{content}</worksheet>"),
        ));
    }
    parts.extend([
        (
            "xl/workbook.xml".into(),
            format!("<workbook>{settings}<sheets>{list}</sheets></workbook>"),
        ),
        ("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{links}</Relationships>")),
        ("xl/styles.xml".into(), STYLES.into()),
        ("xl/texts.xml".into(), format!("<sst>{strings}</sst>")),
    ]);
    parts.into_iter().map(|(name, xml)| (name, xml.into_bytes())).collect()
}

/// The XML of rows, which are lines with bars between their cells. A cell is text, a number, or XML; or
/// a number of days after `date:`, `moment:`, `time:` or `span:`; or a number after `worded:`.
pub(crate) fn rows(text: &str) -> String {
    let styles = ["date", "moment", "time", "span", "worded"];
    let cell = |cell: &str| match cell.split_once(':') {
        _ if cell.starts_with('<') => cell.to_owned(),
        _ if cell.is_empty() => "<c/>".into(),
        _ if cell.parse::<f64>().is_ok() => format!("<c><v>{cell}</v></c>"),
        Some((style, days)) if let Some(index) = styles.iter().position(|name| *name == style) => {
            format!(r#"<c s="{}"><v>{days}</v></c>"#, index + 1)
        }
        _ => format!(r#"<c t="inlineStr"><is><t>{cell}</t></is></c>"#),
    };
    let row = |line: &str| format!("<row>{}</row>", String::from_iter(line.split('|').map(cell)));
    format!("<sheetData>{}</sheetData>", String::from_iter(text.lines().map(row)))
}
