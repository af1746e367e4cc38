package dev.modewise.io;

import de.siegmar.fastcsv.writer.CsvWriter;
import dev.modewise.graph.Graph;
import dev.modewise.internal.formats.input.InputFile;
import dev.modewise.internal.formats.sparse.GraphReader;
import dev.modewise.internal.formats.table.TableWriter;
import dev.modewise.internal.formats.text.SpreadsheetText;
import dev.modewise.internal.util.AtomicFile;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import java.io.IOException;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.Map;

/** Reads graphs and writes their nodes' labels. Errors are as in {@link TensorFiles}. */
public final class GraphFiles {
  private GraphFiles() {}

  /** As {@link #read(Path, ReadOptions)} with the default options. */
  public static Graph read(Path file) throws IOException {
    return read(file, ReadOptions.defaults());
  }

  /**
   * Reads a rudy (Gset) file, an edge list or a Matrix Market file, gzipped or not. Nodes keep the
   * names that the file gives them. Of the options, the encoding, the decimal mark and the header
   * apply.
   */
  public static Graph read(Path file, ReadOptions options) throws IOException {
    return InputFile.naming(file, () -> GraphReader.read(file, options.settings));
  }

  /**
   * Writes a line with each node's name and label: separated by a blank, or by a comma or a tab if
   * the file's name ends in .csv or .tsv. An existing file is replaced only by a whole one.
   */
  public static void writeLabels(Graph graph, int[] labels, Path file) throws IOException {
    Checks.require(
        labels.length == graph.nodeCount(),
        "There are "
            + labels.length
            + " labels for "
            + graph.nodeCount()
            + " nodes; give one for each.");
    char separator = Map.of("csv", ',', "tsv", '\t').getOrDefault(Text.extension(file), ' ');
    boolean spreadsheet = separator != ' ';
    StringWriter text = new StringWriter();
    try (CsvWriter out = TableWriter.csv(separator).build(text)) {
      for (int node = 0; node < labels.length; node++) {
        String name = graph.names().get(node);
        out.writeRecord(
            spreadsheet ? SpreadsheetText.protect(name) : name, Integer.toString(labels[node]));
      }
    }
    AtomicFile.writeText(file, text.toString());
  }
}
