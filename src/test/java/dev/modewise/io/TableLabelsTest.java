package dev.modewise.io;

import static dev.modewise.Fixtures.assertRefused;
import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.internal.storage.Origin;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a table's labels mean: their spellings and order, remarks, groups and repeated rows. */
class TableLabelsTest {
  @TempDir Path folder;
  private final List<String> notes = new ArrayList<>();

  /** A bar ends a line. */
  private Tensor read(String text, ReadOptions options) throws IOException {
    return TensorFiles.read(
        Files.writeString(folder.resolve("table.csv"), text.replace('|', '\n')),
        options.withNoteListener(notes::add));
  }

  private Tensor read(String text) throws IOException {
    return read(text, ReadOptions.defaults());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      quoteCharacter = '"',
      textBlock =
          """
      2024-02-14;2024-01-03;2024-02-14 00:00:00;2024-01-03T00:00;2024-01-03;2024-02-14
      14.02.2024;03.01.2024;2024-02-14;3 Jan 2024;2024-01-03;2024-02-14
      260;250;260.0;250.00;250;260
      10:00;9:30;10:00:00;09:30;09:30;10:00
      b  c;a;b c;a;a;b c
      """)
  void undoubtedSpellingsAreMerged(
      String late, String early, String lateAgain, String earlyAgain, String first, String second)
      throws IOException {
    Tensor table =
        read("s,t,value|A,%s,1|A,%s,2|B,%s,4|B,%s,3".formatted(late, early, earlyAgain, lateAgain));
    List<String> labels = table.labels().get(1).labels();
    assertThat(labels).containsExactlyInAnyOrder(first, second);
    assertThat(table.get(1, labels.indexOf(first))).isEqualTo(4);
    assertThat(table.get(1, labels.indexOf(second))).isEqualTo(3);
    assertThat(notes).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({
    "2020-01-01 00:00:00+00:00, 2020-01-02 00:00:00+00:00",
    "2020-01-02T01:00+05:00, 2020-01-01T22:00Z",
    "12/31/2019, 1/2/2020",
    "31.01.2020, 01.02.2020",
    "9:30, 10:00",
    "23:00, 100:30",
    "1541815603606036480, 1541815603606036481"
  })
  void datesTimesAndLongNumbersAreSorted(String early, String late) throws IOException {
    Tensor table = read("s,t,value|A,%2$s,2|A,%1$s,1|B,%1$s,3|B,%2$s,4".formatted(early, late));
    assertThat(table.labels().get(1).labels()).containsExactly(early, late);
    assertThat(table.toArray()).containsExactly(1, 2, 3, 4);
    assertThat(notes).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({
    "nitrate, Nitrate",
    "total N, totalN",
    "iron, iron.",
    "1.1, 1.10",
    "007, 7",
    "0.3, 0.30000000000000004",
    "2024-02-01, 01/02/2024"
  })
  void doubtfulSpellingsStayApartWithANote(String one, String other) throws IOException {
    Tensor table = read("s,t,value|%1$s,1,1|%1$s,2,2|%2$s,1,3|%2$s,2,4".formatted(one, other));
    assertThat(table.toArray()).containsExactly(1, 2, 3, 4);
    assertThat(notes).singleElement().asString().contains("'" + one + "' and '" + other + "'");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"name,t,value|007,1,1|007,2,2|'007,1,3|'007,2,4", "id,a,b|007,1,2|'007,3,4"})
  void anApostropheThatTellsLabelsApartStays(String text) throws IOException {
    Tensor table = read(text);
    assertThat(table.labels().get(0).labels()).containsExactly("007", "'007");
    TensorFiles.write(table, folder.resolve("out.csv"));
    assertThat(TensorFiles.read(folder.resolve("out.csv")).labels().get(0))
        .isEqualTo(table.labels().get(0));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '!',
      quoteCharacter = '`',
      textBlock =
          """
      v,s,value|pH,A,1|pH,B,2|% clay,A,3|% clay,B,4! 0! % clay
      v;s;value|pH;A;1,0|pH;B;2,0|# of cells;A;3,0|# of cells;B;4,0! 0! # of cells
      v,s,value|% sand,A,1|% sand,B,2|% clay,A,3|% clay,B,4! 0! % clay
      v,a,b|% clay,1,2|pH,3,4! 0! % clay
      % clay,pH|1,2|3,4! 1! % clay
      # made today|# of cells,pH|1,2|3,4! 1! # of cells
      # x,y|1,2|3,4! 1! x
      # Ann, Bob|a,b|1,2|# 5,6|% checked,twice|3,4! 1! a
      # one,two|a,b|1,2|3,4! 1! a
      v,s,value|x,A,1|x,B,2|# next, by Ann, today|// z,A,9|y,A,3|y,B,4! 0! y
      """)
  void aLineIsARemarkOnlyIfItIsUnlikeTheRows(String text, int axis, String label)
      throws IOException {
    Tensor table = read(text);
    assertThat(table.toArray()).containsExactly(1, 2, 3, 4);
    assertThat(table.labels().get(axis).labels()).contains(label);
  }

  @ParameterizedTest
  @ValueSource(strings = {"Unnamed: 0", "...1", "X", "index", ""})
  void rowNumbersAreNoMode(String name) throws IOException {
    assertThat(read(name + ",s,t,value|1,a,u,1|2,a,v,2|3,b,u,3|4,b,v,4").shape())
        .containsExactly(2, 2);
  }

  @ParameterizedTest
  @ValueSource(strings = {"year,a|2001,0.5|2004,0.2", "Jahr,a|1990,0.5|1995,0.2|2000,0.1|2005,0.7"})
  void aColumnThatMayNameTheSamplesIsNoted(String text) throws IOException {
    read(text);
    assertThat(notes).singleElement().asString().contains("--row-names yes");
    assertThat(read(text, ReadOptions.defaults().withRowNames(true)).size(1)).isEqualTo(1);
  }

  @Test
  void aColumnThatAnotherDecidesBecomesGroups() throws IOException {
    StringBuilder text = new StringBuilder("arm,subject,day,name,analyte,value");
    for (int subject : new int[] {3, 1, 4, 2}) {
      for (int entry = 0; entry < 6; entry++) {
        text.append(
            "|%s,%d,%d,n%2$d,a%d,%d"
                .formatted(
                    subject == 3 ? "case" : "control", subject, entry / 2, entry % 2, entry));
      }
    }
    Tensor table = read(text.toString());
    assertThat(table.shape()).containsExactly(4, 3, 2);
    assertThat(Tensors.origin(table).groups())
        .containsExactly(
            new Origin.Groups("arm", "subject", List.of("control", "control", "case", "control")),
            new Origin.Groups("name", "subject", List.of("n1", "n2", "n3", "n4")));
    assertThat(notes.get(0)).contains("'arm'", "'subject'", "--group-columns none");
    assertThat(
            TensorFiles.describe(folder.resolve("table.csv"), ReadOptions.defaults())
                .arrays()
                .get(0)
                .content())
        .contains("groups by 'arm'");
    assertThat(read(text.toString(), ReadOptions.defaults().withGroupColumns()).shape())
        .containsExactly(2, 4, 3, 4, 2);
    assertThat(read(text.toString(), ReadOptions.defaults().withGroupColumns("name", "x")).shape())
        .containsExactly(2, 4, 3, 2);
  }

  @Test
  void theModesOfSmallAndSparseTablesAreNotTakenForGroups() throws IOException {
    assertThat(read("i,j,k,value|1,1,1,5|1,1,2,6|2,2,1,7|2,2,2,8").order()).isEqualTo(3);
    assertThat(read("i,j,k,value|1,1,1,5|2,2,2,6|3,3,3,7|4,3,3,8").order()).isEqualTo(3);
    SplittableRandom random = new SplittableRandom(1);
    for (int trial = 0; trial < 300; trial++) {
      int[] sizes = random.ints(3, 2, trial % 2 == 0 ? 6 : 60).toArray();
      String rows =
          Stream.generate(
                  () ->
                      "|%d,%d,%d,1"
                          .formatted(
                              random.nextInt(sizes[0]),
                              random.nextInt(sizes[1]),
                              random.nextInt(sizes[2])))
              .limit(random.nextInt(3, 40))
              .distinct()
              .collect(Collectors.joining());
      assertThat(read("i,j,k,value" + rows).order()).as(rows).isEqualTo(3);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      textBlock =
          """
      mass,s,t|1,a,u|2,a,v|3,b,u|4,b,v; 0
      s,t,value,sd|a,1,1,0.1|a,2,2,0.3|b,1,3,0.2|b,2,4,0.1; 1
      s,t,mass,comment|a,u,1,|a,v,2,checked|b,u,3,|b,v,4,; 1
      s,t,value,arm,unit|a,1,1,x,g|a,2,2,x,g|b,1,3,y,g|b,2,4,y,g; 2
      """)
  void theValueNeedNotComeLast(String text, int columnsNoted) throws IOException {
    Tensor table = read(text);
    assertThat(table.shape()).containsExactly(2, 2);
    assertThat(table.toArray()).containsExactly(1, 2, 3, 4);
    assertThat(notes).hasSize(columnsNoted);
  }

  @Test
  void wordsAmongTheValuesAreRefusedForWhatTheyAre() {
    assertRefused(() -> read("a,b,lead|1.5,2,<0.1|3,4.5,<0.2"), "'lead'", "first");
    assertRefused(() -> read("s,t,mass|,,mg|a,1,2.5|a,2,3.5"), "line 2", "units");
  }

  @Test
  void repeatedRowsAreSummedOnRequest() throws IOException {
    String events = "user,item,value|a,x,1|b,y,2|a,x,4|b,y,NA|b,x,3|b,y,5";
    assertRefused(() -> read(events), "line 4", "--sum-repeats");
    ReadOptions summed = ReadOptions.defaults().withRepeatsSummed();
    assertThat(read(events, summed).toArray()).isEqualTo(new double[] {5, Double.NaN, 3, 7});
    assertThat(read(events, summed.withAbsentAsZero()).toArray()).containsExactly(5, 0, 3, 7);
  }

  @ParameterizedTest
  @ValueSource(ints = {(1 << 23) + 1, (1 << 25) + 1})
  @Tag("slow")
  void aLineJustPastALimitIsRefused(int cells) {
    assertRefused(() -> read("1,".repeat(cells) + "|"), "line 1", "limit");
  }
}
