package dev.modewise.internal.formats.table;

import static java.util.Objects.requireNonNullElse;

import de.siegmar.fastcsv.writer.CsvWriter;
import dev.modewise.InvalidInputException;
import dev.modewise.internal.formats.input.Contents;
import dev.modewise.internal.formats.input.InputFile;
import dev.modewise.internal.formats.input.Notes;
import dev.modewise.internal.formats.input.ReadSettings;
import dev.modewise.internal.formats.input.Variable;
import dev.modewise.internal.formats.text.Rows;
import dev.modewise.internal.formats.text.TextFile;
import dev.modewise.internal.npy.InputFiles;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.ZipException;
import java.util.zip.ZipFile;
import org.dhatim.fastexcel.reader.Cell;
import org.dhatim.fastexcel.reader.CellType;
import org.dhatim.fastexcel.reader.ReadableWorkbook;
import org.dhatim.fastexcel.reader.ReadingOptions;
import org.dhatim.fastexcel.reader.Row;
import org.dhatim.fastexcel.reader.Sheet;
import org.jspecify.annotations.Nullable;

/**
 * Excel workbooks. Each sheet is a variable, and is understood as the same table in a CSV file
 * would be.
 */
public final class Workbook {
  private static final long MOST_CELLS = 1L << 28;

  private Workbook() {}

  public static boolean matches(Path path) throws IOException {
    try (ZipFile zip = new ZipFile(path.toFile())) {
      return zip.getEntry("xl/workbook.xml") != null;
    } catch (ZipException | IllegalArgumentException e) {
      return false;
    }
  }

  public static Contents open(Path path, ReadSettings settings) throws IOException {
    List<Variable> variables = new ArrayList<>();
    Path text = Files.createTempFile("modewise-", ".csv");
    try (ReadableWorkbook book =
        new ReadableWorkbook(path.toFile(), new ReadingOptions(true, false))) {
      for (Sheet sheet : book.getSheets().toList()) {
        if (copy(sheet, text)) {
          variables.add(variable(sheet.getName(), text, settings));
        }
      }
    } catch (InvalidInputException e) {
      throw e;
    } catch (IOException | RuntimeException e) {
      throw InputFiles.damaged("its workbook does not parse");
    } finally {
      Files.delete(text);
    }
    return new Contents("Excel workbook", false, variables, () -> {});
  }

  /** A sheet that is no table must not block the others, so its error waits until it is chosen. */
  private static Variable variable(String name, Path text, ReadSettings settings)
      throws IOException {
    String prefix = "Sheet " + Text.quote(name) + ": ";
    List<String> skipped = new ArrayList<>();
    ReadSettings own =
        settings
            .withDecimalMark('.')
            .withEncoding(StandardCharsets.UTF_8)
            .withNotes(new Notes(note -> settings.notes().chose(prefix + note), skipped::add));
    try {
      Tensor table =
          Tables.open(new Rows(new TextFile(new InputFile(text), own), own), own)
              .choose(null)
              .load();
      return new Variable(
          name,
          table.shape(),
          "float64",
          () -> {
            skipped.forEach(note -> settings.notes().onSkip().accept(prefix + note));
            return table;
          });
    } catch (InvalidInputException e) {
      return new Variable(
          name,
          new long[0],
          "no table that can be read as it is",
          () -> {
            throw new InvalidInputException(
                "in sheet " + Text.quote(name) + ", " + e.getMessage(), e);
          });
    }
  }

  /** Writes each row to the line of its number, and returns whether there were any cells. */
  private static boolean copy(Sheet sheet, Path text) throws IOException {
    int first = Integer.MAX_VALUE;
    int width = 0;
    try (Stream<Row> rows = sheet.openStream()) {
      for (Iterator<Cell> cells =
              rows.flatMap(Row::stream).filter(cell -> !textOf(cell).isEmpty()).iterator();
          cells.hasNext(); ) {
        int column = cells.next().getColumnIndex();
        first = Math.min(first, column);
        width = Math.max(width, column + 1);
      }
    }
    if (width == 0) {
      return false;
    }
    try (Stream<Row> rows = sheet.openStream();
        CsvWriter out = TableWriter.csv(',').build(text)) {
      long line = 1;
      for (Iterator<Row> all = rows.iterator(); all.hasNext(); line++) {
        Row row = all.next();
        Checks.require(
            (long) row.getRowNum() * width <= MOST_CELLS,
            "a sheet spans more than the limit of 2^28 cells; save it as CSV.");
        for (; line < row.getRowNum(); line++) {
          out.writeRecord(Collections.nCopies(width - first, ""));
        }
        out.writeRecord(
            IntStream.range(first, width)
                .mapToObj(column -> column < row.getCellCount() ? textOf(row.getCell(column)) : "")
                .toList());
      }
    }
    return true;
  }

  private static String textOf(@Nullable Cell cell) {
    if (cell == null || cell.getValue() == null) {
      Checks.require(
          cell == null || cell.getFormula() == null,
          "a formula has no stored result; open the workbook in a spreadsheet and save it.");
      return "";
    }
    if (cell.getValue() instanceof Boolean truth) {
      return truth ? "1" : "0";
    }
    String format =
        requireNonNullElse(cell.getDataFormatString(), "")
            .replaceAll("\"[^\"]*\"|\\[[^]]*]|\\\\.", "");
    return cell.getType() == CellType.NUMBER && format.matches("(?i).*[dy].*")
        ? cell.asDate().toString().replaceFirst("T00:00$", "")
        : cell.getValue().toString().replaceAll("[\r\n]", " ");
  }
}
