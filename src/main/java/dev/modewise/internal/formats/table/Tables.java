package dev.modewise.internal.formats.table;

import dev.modewise.internal.formats.input.Contents;
import dev.modewise.internal.formats.input.ReadSettings;
import dev.modewise.internal.formats.input.Variable;
import dev.modewise.internal.formats.text.Rows;
import java.io.IOException;
import java.util.Optional;

/** Reads rows of text as a long table or as a table of samples. */
public final class Tables {
  private Tables() {}

  public static Contents open(Rows rows, ReadSettings settings) throws IOException {
    Optional<FlagList> flags =
        Optional.ofNullable(settings.masked()).flatMap(data -> FlagList.of(rows, data));
    if (flags.isPresent()) {
      return Contents.of("list of flags", Variable.loaded(flags.get().read(settings)));
    }
    Table table = new Table(rows, settings);
    return table.isLong()
        ? Contents.of("long table", Variable.loaded(LongTable.read(table, settings)))
        : Contents.of("table of samples", Variable.loaded(WideTable.read(table, settings)));
  }
}
