package dev.modewise.internal.formats.excel;

import static java.util.Objects.requireNonNullElse;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.npy.InputFiles;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import javax.xml.stream.XMLInputFactory;
import javax.xml.stream.XMLStreamConstants;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.XMLStreamReader;

/**
 * The XML files inside a workbook: its list of sheets, and the texts and formats that they share.
 */
final class XlsxParts {
  static final String WORKBOOK = "xl/workbook.xml";

  /** Sees the start of each element, and may read on to its end. */
  interface Visitor {
    void visit(XMLStreamReader element) throws XMLStreamException;
  }

  private static final Pattern ESCAPE = Pattern.compile("_x(\\p{XDigit}{4})_");

  private final ZipFile zip;
  private final Map<String, String> sheets = new LinkedHashMap<>();
  private final List<String> texts = new ArrayList<>();
  private final List<CellFormat> formats = new ArrayList<>();
  private boolean from1904;
  private boolean awaitsCalculation;

  XlsxParts(ZipFile zip) {
    this.zip = zip;
    Map<String, String> byId = new HashMap<>();
    Map<String, String> byKind = new HashMap<>();
    read(
        "xl/_rels/workbook.xml.rels",
        link -> {
          String target = attribute(link, "Target");
          String part = target.startsWith("/") ? target.substring(1) : "xl/" + target;
          byId.put(attribute(link, "Id"), part);
          byKind.put(attribute(link, "Type").replaceFirst(".*/", ""), part);
        });
    read(
        WORKBOOK,
        element -> {
          if (element.getLocalName().equals("sheet")) {
            sheets.put(attribute(element, "name"), byId.getOrDefault(attribute(element, "id"), ""));
          } else if (element.getLocalName().equals("workbookPr")) {
            from1904 |= attribute(element, "date1904").matches("1|true");
          } else if (element.getLocalName().equals("calcPr")) {
            awaitsCalculation |= attribute(element, "fullCalcOnLoad").matches("1|true");
          }
        });
    String strings = byKind.getOrDefault("sharedStrings", "xl/sharedStrings.xml");
    if (zip.getEntry(strings) != null) {
      read(
          strings,
          element -> {
            if (element.getLocalName().equals("si")) {
              texts.add(richText(element));
            }
          });
    }
    String styles = byKind.getOrDefault("styles", "xl/styles.xml");
    if (zip.getEntry(styles) != null) {
      readFormats(styles);
    }
  }

  /** Cells refer to the styles in cellXfs. The codes come first, and other lists use them too. */
  private void readFormats(String part) {
    Map<String, String> codes = new HashMap<>();
    String[] list = {""};
    read(
        part,
        element -> {
          String id = attribute(element, "numFmtId");
          switch (element.getLocalName()) {
            case "cellXfs", "cellStyleXfs" -> list[0] = element.getLocalName();
            case "numFmt" -> codes.putIfAbsent(id, attribute(element, "formatCode"));
            case "xf" -> {
              if (list[0].equals("cellXfs")) {
                String code = codes.get(id);
                formats.add(code != null ? CellFormat.ofCode(code) : CellFormat.builtIn(id));
              }
            }
            default -> {}
          }
        });
  }

  /** Returns the part of each sheet, by the sheet's name. */
  Map<String, String> sheets() {
    return sheets;
  }

  /**
   * Whether the program that wrote the workbook left its formulas for a spreadsheet to work out.
   */
  boolean awaitsCalculation() {
    return awaitsCalculation;
  }

  String sharedText(String index) {
    return texts.get(Integer.parseInt(index));
  }

  /** Returns a stored number as what its style makes of it: a number, a date or a time. */
  String number(String stored, String style) {
    int index = style.isEmpty() ? 0 : Integer.parseInt(style);
    return (index < formats.size() ? formats.get(index) : CellFormat.NUMBER).text(stored, from1904);
  }

  void read(String part, Visitor visitor) {
    XMLInputFactory factory = XMLInputFactory.newDefaultFactory();
    // A document type could make the parser open other files, or expand text without end.
    factory.setProperty(XMLInputFactory.SUPPORT_DTD, false);
    factory.setProperty(XMLInputFactory.IS_SUPPORTING_EXTERNAL_ENTITIES, false);
    // From JDK 24 on, these default to 100,000, which counts every &amp; in a sheet.
    factory.setProperty("jdk.xml.maxGeneralEntitySizeLimit", 0);
    factory.setProperty("jdk.xml.totalEntitySizeLimit", 0);
    ZipEntry entry = zip.getEntry(part);
    if (entry == null) {
      throw InputFiles.damaged("its workbook lacks a part");
    }
    try (InputStream in = zip.getInputStream(entry)) {
      XMLStreamReader xml = factory.createXMLStreamReader(decoded(in));
      while (xml.hasNext()) {
        if (xml.next() == XMLStreamConstants.START_ELEMENT) {
          visitor.visit(xml);
        }
      }
    } catch (InvalidInputException | UncheckedIOException e) {
      throw e;
    } catch (IOException | XMLStreamException | RuntimeException e) {
      throw InputFiles.damaged("its workbook does not parse");
    }
  }

  /** The parser would decode the bytes itself, but it prints its complaints about them. */
  private static Reader decoded(InputStream raw) throws IOException {
    InputStream in = new BufferedInputStream(raw);
    in.mark(1);
    int first = in.read();
    in.reset();
    in.skipNBytes(first == 0xef ? 3 : 0);
    return new InputStreamReader(
        in, (first >= 0xfe ? StandardCharsets.UTF_16 : StandardCharsets.UTF_8).newDecoder());
  }

  /** Returns an attribute of any namespace; empty if it is absent. */
  static String attribute(XMLStreamReader element, String name) {
    return requireNonNullElse(element.getAttributeValue(null, name), "");
  }

  /**
   * Reads to the end of a text element and joins its runs, without their guides to pronunciation.
   */
  static String richText(XMLStreamReader xml) throws XMLStreamException {
    StringBuilder text = new StringBuilder();
    boolean phonetic = false;
    for (int depth = 1; depth > 0; ) {
      xml.next();
      if (xml.isStartElement() && xml.getLocalName().equals("t")) {
        String run = xml.getElementText();
        text.append(phonetic ? "" : run);
      } else if (xml.isStartElement() || xml.isEndElement()) {
        depth += xml.isStartElement() ? 1 : -1;
        phonetic ^= xml.getLocalName().equals("rPh");
      }
    }
    return ESCAPE
        .matcher(text)
        .replaceAll(
            code -> Matcher.quoteReplacement("" + (char) Integer.parseInt(code.group(1), 16)));
  }
}
