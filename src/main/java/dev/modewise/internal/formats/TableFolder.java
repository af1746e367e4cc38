package dev.modewise.internal.formats;

import static java.util.Objects.requireNonNullElse;

import dev.modewise.internal.formats.input.InputFile;
import dev.modewise.internal.formats.input.Notes;
import dev.modewise.internal.formats.input.ReadSettings;
import dev.modewise.internal.formats.input.Stacks;
import dev.modewise.internal.formats.table.TableHeader;
import dev.modewise.internal.formats.table.Tables;
import dev.modewise.internal.formats.text.Numbers;
import dev.modewise.internal.formats.text.Rows;
import dev.modewise.internal.formats.text.TextFile;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.LabelSpelling;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** A folder with one table for each sample, as files by rows by columns. */
final class TableFolder {
  private TableFolder() {}

  static boolean isTable(InputFile file) {
    return Stream.of(".csv", ".tsv", ".txt", ".dat").anyMatch(file::hasExtension)
        && !String.valueOf(file.path().getFileName())
            .toLowerCase(Locale.ROOT)
            .matches("(readme|licen[cs]e).*")
        && TextFile.looksLikeText(file.head());
  }

  static Tensor read(List<Path> files, AxisLabels names, ReadSettings given) throws IOException {
    ReadSettings settings =
        withCommonLayout(
            files,
            given
                .withGroupColumns(requireNonNullElse(given.groupColumns(), List.of()))
                .withLongTable(requireNonNullElse(given.longTable(), false)));
    Tensor first = table(files.get(0), settings);
    List<AxisLabels> inner =
        first.labels().isEmpty()
            ? Collections.nCopies(first.order(), new AxisLabels("", List.of()))
            : first.labels();
    Tensor all =
        Stacks.stack(
            files.size(),
            first,
            given.memory(),
            1,
            index -> Text.quote(names.labels().get(index)),
            index -> {
              Tensor table =
                  table(
                      files.get(index),
                      settings.withNotes(
                          new Notes(
                              note -> {},
                              note ->
                                  given
                                      .notes()
                                      .onSkip()
                                      .accept(names.labels().get(index) + ": " + note))));
              Checks.require(
                  keys(table).equals(keys(first)),
                  Text.quote(names.labels().get(index))
                      + " names its rows or columns otherwise than "
                      + Text.quote(names.labels().get(0))
                      + "; all tables need the same ones, in the same order.");
              return table;
            });
    return all.withLabels(
        Stream.concat(
                Stream.of(names), inner.stream().map(axis -> new AxisLabels("", axis.labels())))
            .toList());
  }

  /** Labels are compared as numbers where they are numbers, so that 230 and 230.0 agree. */
  private static List<?> keys(Tensor table) {
    return table.labels().stream()
        .map(
            axis ->
                axis.labels().stream()
                    .map(
                        label ->
                            Numbers.isNumber(label)
                                ? "" + Numbers.roughly(label)
                                : LabelSpelling.key(label))
                    .toList())
        .toList();
  }

  /**
   * Some instruments write a number in the corner; a blank corner in any table shows the layout of
   * all.
   */
  private static ReadSettings withCommonLayout(List<Path> files, ReadSettings settings)
      throws IOException {
    for (Path path : files) {
      List<Rows.Row> rows =
          Folders.within(
              path, () -> new Rows(new TextFile(new InputFile(path), settings), settings).sample());
      if (rows.size() > 1
          && rows.get(0).cell(0).isEmpty()
          && TableHeader.isIndexed(rows.get(0), rows.subList(1, rows.size()))) {
        return settings
            .withHeader(requireNonNullElse(settings.header(), true))
            .withRowNames(requireNonNullElse(settings.rowNames(), true));
      }
    }
    return settings;
  }

  private static Tensor table(Path path, ReadSettings settings) throws IOException {
    return Folders.within(
        path,
        () ->
            Tables.open(new Rows(new TextFile(new InputFile(path), settings), settings), settings)
                .choose(null)
                .load());
  }
}
