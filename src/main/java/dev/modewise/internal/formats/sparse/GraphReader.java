package dev.modewise.internal.formats.sparse;

import static java.util.Objects.requireNonNull;

import dev.modewise.graph.Graph;
import dev.modewise.internal.formats.input.InputFile;
import dev.modewise.internal.formats.input.ReadSettings;
import dev.modewise.internal.formats.text.Numbers;
import dev.modewise.internal.formats.text.Rows;
import dev.modewise.internal.formats.text.TextFile;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.Checks;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** Reads rudy (Gset) files, edge lists and Matrix Market files. */
public final class GraphReader {
  private static final int MAX_NODES = 1 << 26;

  /** A header may name this many nodes beyond what its edges could touch. */
  private static final int MAX_UNNAMED_NODES = 1 << 22;

  private static final Pattern END_NAME =
      Pattern.compile(
          "(?i)source|target|src|dst|dest|destination|from|to|head|tail|(from|to|source|target)[ _]?(node)?[ _]?(id)?|(node|vertex|id|user)[ _]?[12ab]");
  private static final Pattern WEIGHT_NAME =
      Pattern.compile("(?i)w|weights?|value|cost|count|strength");
  private static final Pattern ATTRIBUTES =
      Pattern.compile("\\{(?:.*['\"]weight['\"]: ?([^,} ]+))?.*}");

  private final Rows rows;
  private final Map<String, Integer> positions = new LinkedHashMap<>();
  private final IntStream.Builder from = IntStream.builder();
  private final IntStream.Builder to = IntStream.builder();
  private final DoubleStream.Builder weights = DoubleStream.builder();
  private long edges;
  private boolean firstNodesRecur;

  private GraphReader(Rows rows) {
    this.rows = rows;
  }

  public static Graph read(Path path, ReadSettings settings) throws IOException {
    TextFile text = new TextFile(new InputFile(path), settings);
    GraphReader reader = new GraphReader(new Rows(text, settings));
    if (MatrixMarket.matches(text)) {
      return reader.matrixMarket(new MatrixMarket(text, settings));
    }
    List<Rows.Row> sample = reader.rows.sample();
    int top = 0;
    while (top < sample.size() - 1
        && isTitle(sample.get(top), sample.subList(top + 1, sample.size()))) {
      top++;
    }
    settings
        .notes()
        .skipped("title lines", sample.subList(0, top).stream().map(Rows.Row::line).toList());
    Rows.Row first = sample.get(top);
    List<Rows.Row> rest = sample.subList(top + 1, sample.size());
    boolean counts =
        first.filledWidth() == 2
            && Numbers.isInteger(first.cell(0))
            && Numbers.isInteger(first.cell(1));
    if (counts
        && (settings.header() != null
            ? settings.header()
            : !rest.isEmpty() && rest.stream().allMatch(row -> row.filledWidth() == 3))) {
      return reader.rudy(first);
    }
    boolean headed = settings.header() != null ? settings.header() : isHeader(first, rest);
    Graph graph = reader.edgeList(first, headed, counts && settings.header() == null);
    reader.rows.noteRemarks(0);
    if (!headed && settings.header() == null && reader.startsWithStrangers(first)) {
      settings
          .notes()
          .guessed(
              "Line "
                  + first.line()
                  + " was read as an edge, though neither of its names occurs again; if it is a header, give --header yes.");
    }
    return graph;
  }

  private boolean startsWithStrangers(Rows.Row first) {
    return edges > 2 && !firstNodesRecur && first.cells().stream().noneMatch(Numbers::isNumber);
  }

  private static boolean namesNumbers(Rows.Row row) {
    return row.filledWidth() >= 2 && Numbers.isNumber(row.cell(0)) && Numbers.isNumber(row.cell(1));
  }

  private static boolean isTitle(Rows.Row row, List<Rows.Row> below) {
    boolean textAboveNumbers =
        !Numbers.isNumber(row.cell(0))
            && below.stream().skip(2).allMatch(GraphReader::namesNumbers)
            && namesNumbers(below.get(below.size() - 1));
    boolean likeTheRest =
        row.filledWidth() == below.get(below.size() - 1).filledWidth()
            && namesNumbers(below.get(0))
            && below.get(0).filledWidth() == row.filledWidth();
    return (row.filledWidth() == 1 && !Numbers.isNumber(row.cell(0)))
        || (textAboveNumbers && !likeTheRest);
  }

  private static boolean isHeader(Rows.Row row, List<Rows.Row> below) {
    if (row.cells().stream().filter(cell -> END_NAME.matcher(cell).matches()).count() >= 2) {
      return true;
    }
    // Two names such as gene1 and gene2 head the columns, unless the nodes are named alike.
    String stem = row.cell(0).replaceFirst("(?<=\\p{L}{3})[ _]?[1aA]$", "");
    if (row.filledWidth() >= 2
        && !below.isEmpty()
        && !stem.equals(row.cell(0))
        && row.cell(1).matches(Pattern.quote(stem) + "[ _]?[2bB]")
        && below.stream()
            .flatMap(other -> other.cells().stream())
            .noneMatch(cell -> cell.startsWith(stem))) {
      return true;
    }
    if (row.filledWidth() == 2 && row.cell(1).equalsIgnoreCase("weight")) {
      throw row.error("names one node column and a weight; an edge needs two nodes.");
    }
    boolean wordy = row.cells().stream().noneMatch(Numbers::isNumber) && !below.isEmpty();
    return wordy
        && below.stream()
            .allMatch(
                other ->
                    namesNumbers(other)
                        || (other.filledWidth() == 3
                            && row.filledWidth() == 3
                            && Numbers.isNumber(other.cell(2))));
  }

  private Graph matrixMarket(MatrixMarket matrix) throws IOException {
    long[] shape = matrix.shape();
    Checks.require(
        shape[0] == shape[1],
        "its matrix is " + Shapes.format(shape) + ", and a graph's is square.");
    checkNodeCount(shape[0], MAX_NODES);
    matrix.forEach(
        (line, row, column, value) -> {
          if (value != 0) {
            add(line, (int) row, (int) column, value);
          }
        });
    return numberedFromOne(shape[0]);
  }

  private Graph rudy(Rows.Row counts) throws IOException {
    long nodes = Numbers.whole(counts.line(), counts.cell(0), "the number of nodes", 1);
    checkNodeCount(nodes, MAX_NODES);
    Numbers numbers = weightReader(counts.line() + 1, 2);
    rows.forEach(
        row -> {
          if (row.line() <= counts.line()) {
            return;
          }
          if (row.filledWidth() < 2
              || row.filledWidth() != rows.sample().get(rows.sample().size() - 1).filledWidth()) {
            throw row.error("should give two nodes and a weight.");
          }
          long a = Numbers.whole(row.line(), row.cell(0), "a node", 1);
          long b = Numbers.whole(row.line(), row.cell(1), "a node", 1);
          if (Math.max(a, b) > nodes) {
            throw row.error(
                "names node " + Math.max(a, b) + ", but the first line gives " + nodes + " nodes.");
          }
          add(
              row.line(),
              (int) a - 1,
              (int) b - 1,
              row.filledWidth() > 2 ? numbers.read(row.line(), row.cell(2)) : 1);
        });
    ToolboxTns.checkCount(
        Numbers.whole(counts.line(), counts.cell(1), "the number of edges", 0), edges);
    return numberedFromOne(nodes);
  }

  private static void checkNodeCount(long nodes, long limit) {
    Checks.require(
        nodes <= limit,
        "its header claims "
            + nodes
            + " nodes; the limit is 2^26 in all, and 2^22 more than the edges can touch.");
  }

  private Graph numberedFromOne(long nodes) {
    checkNodeCount(nodes, 2 * edges + MAX_UNNAMED_NODES);
    return Graph.of(
        LongStream.rangeClosed(1, nodes).mapToObj(Long::toString).toList(),
        from.build().toArray(),
        to.build().toArray(),
        weights.build().toArray());
  }

  private Graph edgeList(Rows.Row first, boolean headed, boolean mayBeCounts) throws IOException {
    long firstLine = first.line() + (headed ? 1 : 0);
    int width = first.filledWidth();
    int[] ends =
        IntStream.range(0, headed ? width : 0)
            .filter(column -> END_NAME.matcher(first.cell(column)).matches())
            .toArray();
    int source = ends.length == 2 ? ends[0] : 0;
    int target = ends.length == 2 ? ends[1] : 1;
    int weight = weightColumn(first, headed, source);
    Numbers numbers = weightReader(firstLine, weight);
    rows.forEach(
        row -> {
          if (row.line() < firstLine) {
            return;
          }
          Matcher attributes =
              row.filledWidth() > 2 && row.cell(2).startsWith("{")
                  ? ATTRIBUTES.matcher(String.join(" ", row.cells().subList(2, row.filledWidth())))
                  : null;
          boolean networkx = attributes != null && attributes.matches();
          if (!networkx && (row.filledWidth() > width || row.cells().size() < Math.max(2, width))) {
            throw row.error(
                "has "
                    + row.filledWidth()
                    + " fields, where "
                    + Math.max(2, width)
                    + " are expected; correct it, or start it with # if it is a remark.");
          }
          if (row.cell(source).isEmpty() || row.cell(target).isEmpty()) {
            throw row.error(
                "has an empty cell where a node belongs; correct it, or start it with # if it is a remark.");
          }
          String value =
              networkx ? requireNonNull(attributes).group(1) : weight < 0 ? null : row.cell(weight);
          add(
              row.line(),
              position(row.cell(source)),
              position(row.cell(target)),
              value == null ? 1 : numbers.read(row.line(), value));
        });
    Checks.require(edges > 0, "it holds no edges.");
    List<String> names = new ArrayList<>(positions.keySet());
    if (names.stream().allMatch(Numbers::isInteger)) {
      if (mayBeCounts
          && edges > 1
          && Long.parseLong(first.cell(1)) == edges - 1
          && names.stream()
              .allMatch(
                  name ->
                      name.equals(first.cell(1))
                          || Long.parseLong(name) <= Long.parseLong(first.cell(0)))) {
        throw first.error(
            "may be an edge, or the numbers of nodes and edges; give --header no or --header yes.");
      }
      names.sort(Comparator.comparingLong(Long::parseLong));
    }
    int[] renumbered = new int[names.size()];
    for (int i = 0; i < renumbered.length; i++) {
      renumbered[position(names.get(i))] = i;
    }
    return Graph.of(
        names,
        from.build().map(node -> renumbered[node]).toArray(),
        to.build().map(node -> renumbered[node]).toArray(),
        weights.build().toArray());
  }

  /**
   * Returns -1 if the edges have no weights. A third column with another name is not taken for one.
   */
  private static int weightColumn(Rows.Row first, boolean headed, int source) {
    int width = first.filledWidth();
    if (width <= 2 || first.cell(2).startsWith("{")) {
      return -1;
    }
    if (!headed && width == 3) {
      return 2;
    }
    OptionalInt named =
        IntStream.range(0, width)
            .filter(column -> headed && WEIGHT_NAME.matcher(first.cell(column)).matches())
            .findFirst();
    if (named.isEmpty() && !(source == 1 && width == 3)) {
      throw first.error(
          "has "
              + width
              + " columns, and none is named as the weight. Give a header with source, target and weight, or remove the other columns.");
    }
    return named.orElse(-1);
  }

  private Numbers weightReader(long firstLine, int column) throws IOException {
    Numbers numbers = rows.numbers();
    if (column >= 0) {
      rows.forEach(
          row -> {
            if (row.line() >= firstLine && column < row.cells().size()) {
              numbers.observe(row.line(), row.cell(column));
            }
          });
    }
    return numbers;
  }

  private int position(String name) {
    // pandas writes a column of ids as 2.0 once it has held a gap.
    String id =
        name.endsWith(".0") && Numbers.isInteger(name.substring(0, name.length() - 2))
            ? name.substring(0, name.length() - 2)
            : name;
    return positions.computeIfAbsent(id, unseen -> positions.size());
  }

  private void add(long line, int a, int b, double weight) {
    if (!Double.isFinite(weight)) {
      throw TextFile.error(line, "has no finite weight; give one, or remove the edge.");
    }
    firstNodesRecur |= edges > 0 && Math.min(a, b) < 2;
    from.add(a);
    to.add(b);
    weights.add(weight);
    edges++;
  }
}
