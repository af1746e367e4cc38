package dev.modewise.internal.util;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;

import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LabelSpellingTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          250.0                      | 250
          2.5e2                      | 250
          -0.0                       | 0
          2,5                        | 2.5
          2024-02-14 00:00:00        | 2024-02-14
          2024-02-14T00:00:00.000Z   | 2024-02-14
          2024-02-14 01:30:00+02:00  | 2024-02-13T23:30
          2024-02-14 00:00:30        | 2024-02-14T00:00:30
          2024-02-14 10:00:00        | 2024-02-14T10:00
          2024/2/14                  | 2024-02-14
          01.02.2024                 | 2024-02-01
          2/14/2024 9:30 PM          | 2024-02-14T21:30
          14/02/2024                 | 2024-02-14
          3-Feb-2024                 | 2024-02-03
          February 3, 2024           | 2024-02-03
          2001-02-30 00:00:00        | 2001-02-30
          9:30:00                    | 09:30
          site   A                   | site A
          01/02/2024                 | 01/02/2024
          1.2.3                      | 1.2.3
          """)
  void spellingsOfOneLabelShareAKey(String label, String key) {
    assertEquals(key, LabelSpelling.key(label));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          nitrate             | Nitrate             | true
          site A              | siteA               | true
          total_N             | Total N             | true
          1_11                | 11_1                | false
          1541815603606036480 | 1541815603606036481 | false
          2024-01-02          | 2024-02-01          | false
          1,234               | 1.234               | false
          """)
  void caseAndSpacingMakeLabelsAlikeButNotTheSame(String one, String other, boolean alike) {
    assertNotEquals(LabelSpelling.key(one), LabelSpelling.key(other));
    assertEquals(
        alike ? List.of(List.of(one, other)) : List.of(),
        LabelSpelling.alike(List.of(one, "else", other)));
  }
}
