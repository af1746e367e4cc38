package dev.modewise.internal.formats.excel;

import static dev.modewise.internal.formats.excel.XlsxParts.attribute;

import de.siegmar.fastcsv.writer.CsvWriter;
import dev.modewise.internal.formats.input.ReadSettings;
import dev.modewise.internal.formats.text.Numbers;
import dev.modewise.internal.formats.text.TextFile;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.LabelSpelling;
import dev.modewise.internal.util.Text;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.XMLStreamReader;

/** The cells of one sheet, as the text that a CSV file of the same table would have. */
final class Sheet {
  private static final long MOST_CELLS = 1L << 28;
  private static final int MOST_COLUMNS = 1 << 14;

  /** A cell's place. Rows count from 1, and columns from 0. */
  private record Place(int row, int column) {
    static Place of(String reference) {
      int letters = 0;
      int column = 0;
      for (; reference.charAt(letters) >= 'A'; letters++) {
        column = Math.min(MOST_COLUMNS + 1, 26 * column + reference.charAt(letters) - 'A' + 1);
      }
      return new Place(
          Integer.parseInt(reference.substring(letters)),
          Objects.checkIndex(column - 1, MOST_COLUMNS));
    }
  }

  /** Sees a row that has some text, by column. */
  private interface RowAction {
    void accept(int number, NavigableMap<Integer, String> cells);
  }

  private final XlsxParts book;
  private final String part;
  private final ReadSettings settings;

  /** For the top cell of each merged range within one column, the range's last row. */
  private final Map<Place, Integer> merged = new HashMap<>();

  private int firstColumn = MOST_COLUMNS;
  private int lastColumn = -1;
  private boolean doubtNoted;

  Sheet(XlsxParts book, String part, ReadSettings settings) {
    this.book = book;
    this.part = part;
    this.settings = settings;
  }

  /** Writes each row to the line of its number, and returns whether there were any. */
  boolean copyTo(CsvWriter out) {
    // The merged ranges are listed after the cells, so the sheet is read twice.
    forEachRow(
        (number, cells) -> {
          firstColumn = Math.min(firstColumn, cells.firstKey());
          lastColumn = Math.max(lastColumn, cells.lastKey());
          Checks.require(
              (long) number * (lastColumn + 1) <= MOST_CELLS,
              "it spans more than the limit of 2^28 cells; save it as CSV.");
        });
    if (lastColumn < 0) {
      return false;
    }
    String[] texts = new String[lastColumn + 1 - firstColumn];
    int[] mergedUntil = new int[texts.length];
    int[] line = {1};
    forEachRow(
        (number, cells) -> {
          for (; line[0] < number; line[0]++) {
            out.writeRecord(Collections.nCopies(texts.length, ""));
          }
          for (int i = 0; i < texts.length; i++) {
            if (number > mergedUntil[i]) {
              texts[i] = cells.getOrDefault(firstColumn + i, "");
              mergedUntil[i] = merged.getOrDefault(new Place(number, firstColumn + i), 0);
              if (mergedUntil[i] > number && Numbers.isNumber(texts[i])) {
                settings
                    .notes()
                    .guessed("A number in merged cells was read for each of their rows.");
              }
            }
          }
          out.writeRecord(texts);
          line[0]++;
        });
    return true;
  }

  private void forEachRow(RowAction action) {
    int[] number = {0};
    book.read(
        part,
        element -> {
          if (element.getLocalName().equals("row")) {
            String given = attribute(element, "r");
            number[0] = given.isEmpty() ? number[0] + 1 : Integer.parseInt(given);
            NavigableMap<Integer, String> cells = cells(element, number[0]);
            if (!cells.isEmpty()) {
              action.accept(number[0], cells);
            }
          } else if (element.getLocalName().equals("mergeCell")) {
            String[] corners = attribute(element, "ref").split(":", -1);
            Place top = Place.of(corners[0]);
            Place bottom = Place.of(corners[corners.length - 1]);
            // A range across columns is a title, or a level of the header, which tables understand.
            if (top.column() == bottom.column()) {
              merged.put(top, bottom.row());
            }
          }
        });
  }

  private NavigableMap<Integer, String> cells(XMLStreamReader xml, int row)
      throws XMLStreamException {
    NavigableMap<Integer, String> cells = new TreeMap<>();
    for (int column = -1; nextChild(xml, "row"); ) {
      if (xml.getLocalName().equals("c")) {
        String reference = attribute(xml, "r");
        column = reference.isEmpty() ? column + 1 : Place.of(reference).column();
        String text = cell(xml, row).replace('\r', ' ').replace('\n', ' ');
        if (!text.isBlank()) {
          cells.put(column, text);
        }
      }
    }
    return cells;
  }

  /** Moves to the next element inside the named one, and returns whether there is one. */
  private static boolean nextChild(XMLStreamReader xml, String parent) throws XMLStreamException {
    do {
      xml.next();
    } while (!xml.isStartElement() && !(xml.isEndElement() && xml.getLocalName().equals(parent)));
    return xml.isStartElement();
  }

  private String cell(XMLStreamReader xml, int row) throws XMLStreamException {
    String type = attribute(xml, "t");
    String style = attribute(xml, "s");
    String stored = null;
    boolean formula = false;
    while (nextChild(xml, "c")) {
      switch (xml.getLocalName()) {
        case "v" -> stored = xml.getElementText().strip();
        case "is" -> stored = XlsxParts.richText(xml);
        case "f" -> formula = true;
        default -> {}
      }
    }
    if (stored == null || stored.isEmpty()) {
      // A formula may give empty text, and its cell then has the type of text.
      if (formula && (stored == null || !type.matches("str|inlineStr"))) {
        throw TextFile.error(
            row,
            "has a formula with no stored result; open the workbook in a spreadsheet and save it.");
      }
      return "";
    }
    if (formula && stored.equals("0") && book.awaitsCalculation()) {
      settings
          .notes()
          .guessed(
              "Some formulas have a stored result of 0, and were never calculated. To get their values, open the workbook in a spreadsheet and save it.");
    }
    return switch (type) {
      case "", "n" -> withMark(book.number(stored, style));
      case "b" -> stored.matches("1|true") ? "1" : "0";
      case "d" -> LabelSpelling.key(stored.replaceFirst("^(T|1899-12-3[01]T)", ""));
      case "s" -> checked(book.sharedText(stored));
      default -> checked(stored);
    };
  }

  /** Numbers get the decimal mark of the cells that hold numbers as text. */
  private String withMark(String number) {
    return Objects.equals(settings.decimalMark(), ',') && !number.contains(":")
        ? number.replace('.', ',')
        : number;
  }

  private String checked(String text) {
    if (!doubtNoted && settings.decimalMark() == null && Numbers.hasDoubtfulComma(text.strip())) {
      doubtNoted = true;
      settings
          .notes()
          .guessed(
              "The comma in the text "
                  + Text.quote(text)
                  + " was taken to separate thousands; if it marks decimals, give --decimal comma.");
    }
    return text;
  }
}
