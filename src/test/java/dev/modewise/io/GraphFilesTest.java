package dev.modewise.io;

import static dev.modewise.Fixtures.assertRefused;
import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.graph.Graph;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GraphFilesTest {
  @TempDir Path folder;

  private Graph read(String text) throws IOException {
    return GraphFiles.read(Files.writeString(folder.resolve("graph"), text.replace("/", "\n")));
  }

  /** Each is the path a - b - c; the cut is that of the first node alone. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      3 2/1 2 5/2 3 -1|1 2 3|5
      A title/3 2 //1 2 5/2 3 -1/|1 2 3|5
      ` # comment/10 9/9 2/2 9/9 10/9 9`|2 9 10|1
      source,target,weight/ann,bob,2.5/bob,cy,1|ann bob cy|2.5
      from;to;weight/7;8;2,5/8;9;1|7 8 9|2.5
      Type,Source,Target,Weight/x,7,8,4/x,8,9,1|7 8 9|4
      u v/0 1/1 2|0 1 2|1
      a b/b c|a b c|1
      a b {'weight': 3}/b c {}|a b c|3
      %%MatrixMarket matrix coordinate real symmetric/3 3 2/2 1 6/3 2 1|1 2 3|6
      """)
  void readsEachFormat(String text, String names, double cut) throws IOException {
    Graph graph = read(text);
    assertThat(String.join(" ", graph.names())).isEqualTo(names);
    assertThat(graph.edgeCount()).isEqualTo(2);
    assertThat(graph.cut(new int[] {1, 0, 0})).isEqualTo(cut);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      3 3/1 2 1/2 3 1|claims 3 entries
      2 2/1 2 1/2 3 1|names node 3
      3 2/1 2/2 3|--header
      1 2 1/2 1 4|both the weight
      1 2 1/2 3 x|'x'
      1 2 1/2 3/3 4 1|line 2
      1 2 1 1999/2 3 1 2001|4 columns
      99999999999 1/1 2 1|limit
      """)
  void refusesWhatIsWrongOrAmbiguous(String text, String words) {
    assertRefused(() -> read(text), words);
  }

  @Test
  void writesNamesAsTheyWereAndKeepsThemTextInCsv() throws IOException {
    Graph graph = read("=1+1,New York/New York,007");
    GraphFiles.writeLabels(graph, new int[] {0, 1, 0}, folder.resolve("out.txt"));
    GraphFiles.writeLabels(graph, new int[] {0, 1, 0}, folder.resolve("out.csv"));
    assertThat(Files.readAllLines(folder.resolve("out.txt")))
        .containsExactly("=1+1 0", "\"New York\" 1", "007 0");
    assertThat(Files.readAllLines(folder.resolve("out.csv")))
        .containsExactly("'=1+1,0", "New York,1", "'007,0");
  }
}
