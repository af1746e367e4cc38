package dev.modewise.io;

import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.Fixtures;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Tables whose names take more than one row or column, or look like data. */
class TableLayoutsTest {
  private static final String VALUES = "1.5,2,7,8.25/-3,4.25,9,0.5";

  @TempDir Path folder;
  private final List<String> notes = new ArrayList<>();

  private Tensor read(String text) throws IOException {
    return TensorFiles.read(
        Files.writeString(folder.resolve("table.csv"), text.replace('/', '\n')),
        ReadOptions.defaults().withNoteListener(notes::add));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        ",250,250,260,260/,300,310,300,310/u,1.5,2,7,8.25/v,-3,4.25,9,0.5",
        "ex,250,250,260,260/em,300,310,300,310/sample,,,,/u,1.5,2,7,8.25/v,-3,4.25,9,0.5",
        ",x,,y,/,a,b,a,b/0,1.5,2,7,8.25/1,-3,4.25,9,0.5",
        "x,x,y,y/300,310,300,310/" + VALUES,
        "site,plot,400,410,420,430/a,1,1.5,2,7,8.25/a,2,-3,4.25,9,0.5",
        ",sample,400,410,420,430/0,u,1.5,2,7,8.25/1,v,-3,4.25,9,0.5",
        ",Unnamed: 0,a,b,c,d/0,0,1.5,2,7,8.25/1,1,-3,4.25,9,0.5",
        "a,b,c,d/,,,/" + VALUES,
        VALUES + "/,,,"
      })
  void readsOnlyTheValuesAndSaysWhatItTookTheRestFor(String text) throws IOException {
    Tensor table = read(text);
    assertThat(table.shape()).containsExactly(2, 4);
    assertThat(table.toArray()).containsExactly(1.5, 2, 7, 8.25, -3, 4.25, 9, 0.5);
    assertThat(notes).isNotEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "\"4\",\"1\",\"5\",\"2\"/" + VALUES,
        "#OTU ID,a,b,c,d/1,1.5,2,7,8.25/2,-3,4.25,9,0.5"
      })
  void quotesAndAnIdMarkAHeader(String text) throws IOException {
    assertThat(read(text).toArray()).containsExactly(1.5, 2, 7, 8.25, -3, 4.25, 9, 0.5);
  }

  @Test
  void rowsThatFormAGridByChanceStayData() throws IOException {
    assertThat(read("0.5,0.5,1.5,1.5/0.5,1.5,0.5,1.5/1.5,0.5,0.5,0.5").shape())
        .containsExactly(3, 4);
  }

  @Test
  void labelsComeBackAsTheyWereWritten() throws IOException {
    AxisLabels falling = new AxisLabels("latitude", List.of("30", "20"));
    AxisLabels halves = new AxisLabels("nm", List.of("400.0", "400.5", "401.0"));
    AxisLabels days = new AxisLabels("day", List.of("2020-03-01", "2020-01-01"));
    for (Tensor tensor :
        List.of(
            Fixtures.gaussian(1, 2, 3).withLabels(List.of(falling, halves)),
            Fixtures.gaussian(1, 2, 3, 2).withLabels(List.of(falling, halves, days)))) {
      TensorFiles.write(tensor, folder.resolve("out.csv"));
      Tensor back = TensorFiles.read(folder.resolve("out.csv"));
      assertThat(back.toArray()).containsExactly(tensor.toArray());
      assertThat(back.labels()).isEqualTo(tensor.labels());
    }
  }

  @Test
  void anEdgeThatMayBeAHeaderIsNoted() throws IOException {
    Path edges = Files.writeString(folder.resolve("edges.csv"), "Bait,Prey\na,b\nb,c\nc,a\n");
    GraphFiles.read(edges, ReadOptions.defaults().withNoteListener(notes::add));
    assertThat(notes).singleElement().asString().contains("--header yes");
  }

  @Test
  void aWideTableMayHaveItsNamesAndRemarksAnywhere(@TempDir Path own) throws IOException {
    List<String> notes = new ArrayList<>();
    Path file =
        Files.writeString(
            own.resolve("t.csv"),
            "pH,Si,sample,Fe,Remarks\n7.1,2.5,s1,0.3,checked\n6.4,3.5,s2,0.9,\n5.9,1.5,s3,0.2,redo\n");
    Tensor table = TensorFiles.read(file, ReadOptions.defaults().withNoteListener(notes::add));
    assertThat(table.toArray()).containsExactly(7.1, 2.5, 0.3, 6.4, 3.5, 0.9, 5.9, 1.5, 0.2);
    assertThat(table.labels().get(0).labels()).containsExactly("s1", "s2", "s3");
    assertThat(notes).containsExactly("Skipped columns of words: 'Remarks'.");
  }
}
