package dev.modewise.io;

import static dev.modewise.Fixtures.assertRefused;
import static dev.modewise.Fixtures.counting;
import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.decomposition.Tucker;
import dev.modewise.decomposition.TuckerModel;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class TextFormatsTest {
  private static final String LONG =
      "site,day,value\nnorth,2,1.5\nnorth,10,2\nsüd,2,-3\nsüd,10,4.25\n";
  private static final double[] VALUES = {1.5, 2, -3, 4.25};

  @TempDir Path folder;

  private Tensor read(byte[] bytes, ReadOptions options) throws IOException {
    return TensorFiles.read(Files.write(folder.resolve("table"), bytes), options);
  }

  private Tensor read(String text) throws IOException {
    return read(text.getBytes(StandardCharsets.UTF_8), ReadOptions.defaults());
  }

  static Stream<byte[]> waysOfSaving() {
    Stream<String> texts =
        Stream.of(
            LONG,
            "\ufeff" + LONG,
            LONG.replace("\n", "\r\n"),
            LONG.replace("\n", "\r"),
            LONG.replace("\n", "\n\n").strip(),
            LONG.replace(',', '\t'),
            LONG.replace(',', ' '),
            LONG.replace(",", " , "),
            LONG.replace(',', ';').replace('.', ','),
            "sep=|\n" + LONG.replace(',', '|'),
            "Survey of 2024\n\n" + LONG,
            "Survey,,\nExported,today,\n,,\n" + LONG + ",,\n",
            "# remark\n" + LONG,
            LONG.replace("\n", ",\n"),
            LONG.replaceAll("[^,\n]+", "\"$0\""),
            LONG.replace("-3", "\u22123"));
    return Stream.concat(
        texts.map(text -> text.getBytes(StandardCharsets.UTF_8)),
        Stream.of(
                StandardCharsets.UTF_16,
                StandardCharsets.UTF_16LE,
                Charset.forName("x-UTF-16LE-BOM"))
            .map(LONG::getBytes));
  }

  @ParameterizedTest
  @MethodSource("waysOfSaving")
  void aLongTableReadsTheSameHoweverItWasSaved(byte[] bytes) throws IOException {
    Tensor tensor = read(bytes, ReadOptions.defaults());
    assertThat(tensor.toArray()).containsExactly(VALUES);
    assertThat(tensor.labels())
        .containsExactly(
            new AxisLabels("site", List.of("north", "süd")),
            new AxisLabels("day", List.of("2", "10")));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "1.5,2/-3,4.25",
        "a,b/1.5,2/-3,4.25",
        "1,5;2/-3;4,25",
        "1,5 2/-3 4,25",
        ",0,1,/0,1.5,2,/1,-3,4.25,",
        "id,400,410/x,1.5,2/y,-3,4.25",
        "x\t1.5\t2/y\t-3\t4.25",
        "tensor/2/2 2/1,5/-3/2/4,25"
      })
  void readsRowsOfSamples(String text) throws IOException {
    Tensor tensor = read(text.replace('/', '\n'));
    assertThat(tensor.shape()).containsExactly(2, 2);
    assertThat(tensor.toArray()).containsExactly(VALUES);
  }

  @Test
  void absentEntriesAreMissingInATableAndZeroInACoordinateFile() throws IOException {
    assertThat(read(LONG.replace("süd,2,-3\n", "").replace("1.5", "NA")).toArray())
        .containsExactly(Double.NaN, 2, Double.NaN, 4.25);
    assertThat(read("1 1 1 0.5\n2 2 1 1.5\n").toArray()).containsExactly(0.5, 0, 0, 1.5);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      1.5,2/3/4,5|line 2 has 1 cells
      1.5,2/3,oops|'oops'
      1.5,oops/3,4|'oops'
      a;b/1.234;2/3;4|--decimal
      1.5;2/3,5;4|decimal comma
      0,1,2,3/0.5,0.25,1.5,2.5/0.1,0.2,0.3,0.4|--header
      i,j,value/1,1,5/1,2,6/1,1,7|line 4 repeats
      1,1,0.5/1,2,0.6/2,3,0.1/3,4,0.2/4,4,0.3|--table
      id,a,b/x,1,2/y,3,4/Total,4,6|summary
      a,b/1,"2|quotation
      sptensor/2/2 2/2/1 1 5|claims 2 entries
      i,j,value/a,1,5/a,2,6/b,1,7/b,2,8/c,1,1/c,n.a.,2|in one row 'n.a.'
      i,j,value/a,1,5/a,2,6/Total,3,11|summary
      i,value,j/a,5,1/a,6,2|value column is not the last
      just some words|no rows of numbers
      """)
  void namesWhatIsWrongOrAmbiguous(String text, String words) {
    assertRefused(() -> read(text.replace('/', '\n')), words);
  }

  @Test
  void optionsSettleWhatTheFileLeavesOpen() throws IOException {
    Charset windows = Charset.forName("windows-1252");
    assertRefused(
        () -> read(LONG.getBytes(windows), ReadOptions.defaults()), "line 4", "--encoding");
    assertThat(
            read(LONG.getBytes(windows), ReadOptions.defaults().withEncoding(windows))
                .labels()
                .get(0)
                .labels())
        .contains("süd");
    assertThat(
            read("1.234;2\n3;4".getBytes(windows), ReadOptions.defaults().withDecimalMark(','))
                .get(0, 0))
        .isEqualTo(1234);
    assertThat(
            read(
                    "1,1,5\n1,2,6\n2,1,7\n2,2,8".getBytes(windows),
                    ReadOptions.defaults().withTableLayout(ReadOptions.TableLayout.WIDE))
                .shape())
        .containsExactly(4, 3);
  }

  @Test
  void labelsStayTextInASpreadsheetAndComeBackUnchanged() throws IOException {
    List<String> labels =
        List.of(
            "=1+1", "@cmd", "-x", "007", "1e5", "SEPT2", "3/4", "a,\"b\"\nc", "#1", "'=x", "-2.5");
    Tensor tensor =
        counting(11, 1, 2)
            .withLabels(
                List.of(
                    new AxisLabels("=name", labels),
                    new AxisLabels("b", List.of("only")),
                    new AxisLabels("c", List.of("u", "v"))));
    TensorFiles.write(tensor, folder.resolve("x.csv"));
    assertThat(Files.readString(folder.resolve("x.csv")))
        .startsWith("'=name,b,c,value")
        .contains(
            "\n'=1+1,",
            "\n'@cmd,",
            "\n'-x,",
            "\n'007,",
            "\n'1e5,",
            "\n'SEPT2,",
            "\n'3/4,",
            "\n-2.5,");
    Tensor back = TensorFiles.read(folder.resolve("x.csv"));
    assertThat(back.labels()).isEqualTo(tensor.labels());
    assertThat(back.toArray()).containsExactly(tensor.toArray());
  }

  @Test
  void aModelRefusesNewDataWithOtherLabels() throws IOException {
    TuckerModel model = Tucker.ofRanks(1).fit(read(LONG));
    assertThat(model.reconstruct().labels()).isEqualTo(read(LONG).labels());
    assertRefused(
        () -> model.transform(read("site,day,value\nsüd,2,1\nsüd,10,1\nwest,2,1\nwest,10,2")),
        "'west'");
    assertRefused(() -> model.transform(read("site,day,value\nsüd,2,1\nsüd,10,1")), "'north'");
  }
}
