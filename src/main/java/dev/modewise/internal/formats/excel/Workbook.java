package dev.modewise.internal.formats.excel;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import de.siegmar.fastcsv.writer.CsvWriter;
import dev.modewise.InvalidInputException;
import dev.modewise.internal.formats.input.Contents;
import dev.modewise.internal.formats.input.InputFile;
import dev.modewise.internal.formats.input.Notes;
import dev.modewise.internal.formats.input.ReadSettings;
import dev.modewise.internal.formats.input.TemporaryFile;
import dev.modewise.internal.formats.input.Variable;
import dev.modewise.internal.formats.table.TableWriter;
import dev.modewise.internal.formats.table.Tables;
import dev.modewise.internal.formats.text.Rows;
import dev.modewise.internal.formats.text.TextFile;
import dev.modewise.internal.util.Text;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.zip.ZipException;
import java.util.zip.ZipFile;

/**
 * Excel workbooks. Each sheet is a variable, and is understood as the same table in a CSV file
 * would be.
 */
public final class Workbook {
  private Workbook() {}

  public static boolean matches(Path path) throws IOException {
    try (ZipFile zip = new ZipFile(path.toFile())) {
      return zip.getEntry(XlsxParts.WORKBOOK) != null;
    } catch (ZipException | IllegalArgumentException e) {
      return false;
    }
  }

  public static Contents open(Path path, ReadSettings settings) throws IOException {
    List<Variable> variables = new ArrayList<>();
    try (ZipFile zip = new ZipFile(path.toFile());
        TemporaryFile text = TemporaryFile.create(".csv")) {
      XlsxParts book = new XlsxParts(zip);
      for (Map.Entry<String, String> sheet : book.sheets().entrySet()) {
        variable(book, sheet.getKey(), sheet.getValue(), text.path(), settings)
            .ifPresent(variables::add);
      }
    }
    return new Contents("Excel workbook", false, variables, () -> {});
  }

  /**
   * Returns nothing for an empty sheet. One that is no table must not block the others, so its
   * error waits until it is chosen, as do the notes.
   */
  private static Optional<Variable> variable(
      XlsxParts book, String name, String part, Path text, ReadSettings settings)
      throws IOException {
    String prefix = "Sheet " + Text.quote(name) + ": ";
    Set<String> warnings = new LinkedHashSet<>();
    Consumer<String> describing = note -> settings.notes().chose(prefix + note);
    ReadSettings own =
        settings.withNotes(
            new Notes(
                describing,
                note -> {
                  if (warnings.add(note)) {
                    describing.accept(note);
                  }
                }));
    try {
      if (!copy(new Sheet(book, part, own), text)) {
        return Optional.empty();
      }
      ReadSettings plain =
          own.withDecimalMark(requireNonNullElse(settings.decimalMark(), '.'))
              .withEncoding(StandardCharsets.UTF_8);
      Variable table =
          Tables.open(Rows.ofCommas(new TextFile(new InputFile(text), plain), plain), plain)
              .choose(null);
      return Optional.of(
          new Variable(
              name,
              table.shape(),
              table.content(),
              () -> {
                warnings.forEach(note -> settings.notes().guessed(prefix + note));
                return table.load();
              }));
    } catch (InvalidInputException e) {
      return Optional.of(
          new Variable(
              name,
              new long[0],
              "no table that can be read as it is",
              () -> {
                throw new InvalidInputException(
                    "in sheet " + Text.quote(name) + ", " + e.getMessage(), e);
              }));
    }
  }

  private static boolean copy(Sheet sheet, Path text) throws IOException {
    try (CsvWriter out = TableWriter.csv(',').build(text)) {
      return sheet.copyTo(out);
    } catch (IOException e) {
      throw TemporaryFile.failure(e);
    } catch (UncheckedIOException e) {
      throw TemporaryFile.failure(requireNonNull(e.getCause()));
    }
  }
}
