package dev.modewise.optim;

import static dev.modewise.Fixtures.assertRefused;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.modewise.Outside;
import dev.modewise.StopReason;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

class Nd4jObjectiveTest {
  /** ND4J's products are stored by columns, while a block is stored by rows. */
  @Test
  @Tag("slow")
  void keepsTheOrderOfAMatrixsEntries() {
    INDArray a = Nd4j.create(new double[][] {{2, 1}, {1, 3}});
    INDArray b = a.mmul(Nd4j.create(new double[][] {{1, 2, 3}, {4, 5, 6}}));
    Objective f =
        Nd4jObjective.of(
            2, 3, x -> a.mmul(x).squaredDistance(b) / 2, x -> a.mmul(a.mmul(x).subi(b)));
    Solution solution = Solver.adaptive().solve(Problem.of(f, Block.on(Manifold.euclidean(6))));
    assertThat(solution.stopReason()).isEqualTo(StopReason.CONVERGED);
    assertThat(solution.point(0)).containsExactly(new double[] {1, 2, 3, 4, 5, 6}, within(1e-6));
  }

  @Test
  void givesEachBlockItsShapeAndACopyToChange() {
    Objective f =
        Nd4jObjective.of(
            new long[][] {{2, 2}, {1}},
            x -> x[0].muli(x[1].getDouble(0)).getDouble(0, 1),
            (x, block) -> block == 0 ? x[0].transpose() : x[1].muli(2));
    double[][] point = {{1, 2, 3, 4}, {5}};
    assertThat(f.value(point)).isEqualTo(10);
    assertThat(f.gradient(point, 0)).containsExactly(1, 3, 2, 4);
    assertThat(f.gradient(point, 1)).containsExactly(10);
    assertThat(point).isDeepEqualTo(new double[][] {{1, 2, 3, 4}, {5}});
  }

  @Test
  void refusesShapesThatDisagree() {
    Objective wide = Nd4jObjective.of(3, 4, u -> 0, u -> u);
    for (Block tall :
        List.of(
            Block.on(Manifold.stiefel(4, 3)),
            Block.on(Manifold.grassmann(4, 3)),
            Block.on(Manifold.spheres(4, 3)),
            Block.on(Manifold.fixedRank(4, 3, 1)),
            Block.on(Manifold.euclidean(12)).penalizedBy(Penalty.nuclear(1, 4, 3)))) {
      assertRefused(() -> Problem.of(wide, tall), "is a matrix of the shape [4, 3]");
    }
    Objective transposed = Nd4jObjective.of(3, 2, x -> 0, INDArray::transpose);
    assertRefused(() -> transposed.gradient(new double[1][6], 0), "shape [2, 3]");
    assertRefused(() -> transposed.value(new double[1][5]), "5 entries");
    assertRefused(() -> transposed.value(new double[2][6]), "2 blocks");
  }

  /** Each column of the answer is close to an eigenvector of one 2 x 2 block. */
  @Test
  @Tag("slow")
  void theExampleInTheReadmeRuns(@TempDir Path folder) throws IOException {
    String example =
        Pattern.compile("(?s)```java\\R(.*?)```")
            .matcher(Files.readString(Path.of("README.md")))
            .results()
            .map(block -> block.group(1))
            .filter(code -> code.contains("Solver."))
            .findFirst()
            .orElseThrow();
    Files.writeString(
        folder.resolve("Readme.java"),
        """
        import dev.modewise.optim.*;
        import org.nd4j.linalg.api.ndarray.INDArray;
        import org.nd4j.linalg.factory.Nd4j;
        class Readme {
          public static void main(String[] arguments) {
        """
            + example
            + """
                long zeros = java.util.Arrays.stream(solution.copy(0)).filter(x -> x == 0).count();
                System.out.println(solution + ", and " + zeros + " zeros");
              }
            }
            """);
    assertThat(Outside.run(folder, Map.of(), Outside.java("Readme.java").toArray(String[]::new)))
        .contains("converged after", "objective -7.15", "4 zeros");
  }
}
