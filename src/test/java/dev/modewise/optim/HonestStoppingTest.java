package dev.modewise.optim;

import static dev.modewise.optim.FlatProblems.flat;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.modewise.StopReason;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The adaptive solver goes on until it has the answer, or says why there is none. */
class HonestStoppingTest {
  private static Solution solve(String formula, Block... blocks) {
    return Solver.adaptive().solve(Problem.of(new Formula(formula), blocks));
  }

  private static void assertFound(Solution solution, double... answer) {
    assertThat(solution.warnings()).isEmpty();
    assertThat(solution.stopReason()).isEqualTo(StopReason.CONVERGED);
    assertThat(solution.point(0)).containsExactly(answer, within(1e-5));
  }

  private static void assertStalled(Solution solution, String cause) {
    assertThat(solution.stopReason()).isEqualTo(StopReason.STALLED);
    assertThat(solution.warnings()).anyMatch(warning -> warning.contains(cause));
  }

  @Test
  void aFarStartDoesNotCoarsenTheAnswer() {
    assertFound(solve("(x1-1)^2+10*(x2-2)^2+(x1-1)^4", flat(1e9, -1e9)), 1, 2);
    assertFound(solve("100*(x2-x1^2)^2+(1-x1)^2", flat(1e6, 1e6)), 1, 1);
    assertFound(solve("exp(x1)+exp(-x1)", flat(300)), 0);
  }

  @Test
  void aFarAnswerIsFoundToItsOwnScale() {
    assertFound(solve("x2+(1+(x1-1.7e9)^2)/(2*exp(2*x2))", flat(0, 0)), 1.7e9, 0);
    assertFound(solve("(x1-1)^2+10*(x2-2)^2", flat(1e-30, 1e-30)), 1, 2);
  }

  @Test
  void aStartAtTheAnswerStaysThere() {
    assertFound(solve("(3*x1-0.3)^2+exp(x2)-2*x2", flat(0.1, Math.log(2))), 0.1, Math.log(2));
    assertFound(solve("x1^2+x2^2", flat(0, 0)), 0, 0);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "+1e9"})
  void aSteepDirectionHidesNoGentleSlope(String offset) {
    Block unit = Block.on(Manifold.sphere(4)).startingAt(1, 2, 3, 1);
    assertFound(solve("1e10*(x1+x2)^2+3*x2^2+x3^2+2*x4^2" + offset, unit), 0, 0, 1, 0);
    assertFound(solve("1e12*(x1-x2)^2+(x1+x2-2)^2" + offset, flat(5, 3)), 1, 1);
  }

  @Test
  void aSteepDirectionHidesNoSlopeOfAPenalty() {
    for (Penalty size : new Penalty[] {Penalty.l1(1), Penalty.groupNorm(1, 1)}) {
      assertFound(solve("1e10*(x1-1)^2+(x2-2)^2", flat(5, 9).penalizedBy(size)), 1, 1.5);
    }
  }

  private static KnownProblem published(String name) {
    return FlatProblems.unconstrained().stream()
        .filter(known -> known.name().equals(name))
        .findAny()
        .orElseThrow();
  }

  /** From these multiples of its standard start, one of Meyer's variables falls below 1e-12. */
  @ParameterizedTest
  @ValueSource(doubles = {10, 1e4, 1e5})
  void aTinyVariableIsNotTakenForZero(double far) {
    KnownProblem meyer = published("Meyer");
    Block start = flat(0.02 * far, 4000 * far, 250 * far);
    Solution solution = Solver.adaptive().solve(Problem.of(meyer.problem().objective, start));
    assertThat(solution.stopReason() == StopReason.CONVERGED)
        .isEqualTo(meyer.isOptimal(meyer.points(solution)));
  }

  @Test
  void aLongValleyIsNoMinimum() {
    Objective beale = published("Beale").problem().objective;
    assertFound(Solver.adaptive().solve(Problem.of(beale, flat(1e4, 1e4))), 3, 0.5);
  }

  @ParameterizedTest
  @ValueSource(strings = {"1e6", "1e9", "1e12"})
  void aHugeVariableDoesNotCoarsenTheConstraintsOfOthers(String huge) {
    String f = "(x1-1)^2+3*(x2-2)^2+(x3-" + huge + ")^2";
    Block pair = flat(0.3, -4);
    assertFound(
        solve(f, pair.coupledBy(LinearMap.of(new double[][] {{1, 1}})), flat(1)), -1.25, 1.25);
    LinearMap difference = LinearMap.of(new double[][] {{1, -1}});
    assertFound(solve(f, pair.penalizedBy(Penalty.l1(3), difference), flat(1)), 1.75, 1.75);
  }

  /** With a separable objective, a lasso moves each target towards zero. */
  @ParameterizedTest
  @ValueSource(longs = {1, 1_000_000, 1_000_000_000})
  void growthFromAStartAtZeroIsNoRunaway(long unit) {
    int size = 20;
    double[] shares = IntStream.range(0, size).mapToDouble(i -> i % 4 == 0 ? 3 : 0.9).toArray();
    Formula f =
        new Formula(
            Formula.sum(
                size, i -> "0.5*(x" + i + "-" + i * shares[i - 1] + "*" + unit + ")^2/" + i));
    Block zeros = flat(new double[size]);
    Block sparse = zeros.penalizedBy(Penalty.l1((double) unit)).coupledBy(LinearMap.scaling(-1));
    Solution solution =
        Solver.adaptive()
            .withIterations(700)
            .solve(Problem.of(f, zeros.coupledBy(LinearMap.identity()), sparse));
    assertThat(solution.stopReason()).isEqualTo(StopReason.CONVERGED);
    for (int i = 1; i <= size; i++) {
      assertThat(solution.point(1)[i - 1] / unit)
          .isCloseTo(i * Math.max(0, shares[i - 1] - 1), within(1e-5));
    }
  }

  /** Each state is the last one plus a push. The cheapest way to a goal has equal pushes. */
  @ParameterizedTest
  @ValueSource(strings = {"1e-6", "1", "1e6"})
  void statesThatCostNothingFollowTheirPushes(String goal) {
    int steps = 20;
    double[][] motion = new double[steps][steps];
    for (int i = 0; i < steps; i++) {
      motion[i][i] = 1;
      motion[i][Math.max(0, i - 1)] -= Math.min(i, 1);
    }
    Block free = Block.on(Manifold.euclidean(steps));
    Solution solution =
        solve(
            "(x" + steps + "-" + goal + ")^2+" + Formula.squares(steps, i -> "x" + (steps + i)),
            free.coupledBy(LinearMap.of(motion)),
            free.coupledBy(LinearMap.scaling(-1)));
    assertThat(solution.stopReason()).isEqualTo(StopReason.CONVERGED);
    for (double push : solution.point(1)) {
      assertThat(push / Double.parseDouble(goal) * (steps + 1)).isCloseTo(1, within(1e-4));
    }
  }

  @Test
  void roundedValuesAreNotTakenForAWrongGradient() {
    Formula exact = new Formula(Formula.sum(6, i -> "(x" + i + "-0.3*" + i + ")^2/" + i) + "+1");
    Objective rounded = Objective.of(x -> (float) exact.value(x), exact::gradient);
    Block block = Block.on(Manifold.euclidean(6));
    for (int seed = 0; seed < 100; seed++) {
      Solver brief = Solver.adaptive().withSeed(seed).withIterations(2);
      assertThat(brief.solve(Problem.of(rounded, block)).warnings()).as("seed %d", seed).isEmpty();
      Objective wrong =
          Objective.of(rounded::value, (x, b) -> exact.gradient(new double[][] {new double[6]}, b));
      assertThat(brief.solve(Problem.of(wrong, block)).warnings())
          .anyMatch(warning -> warning.contains("disagrees"));
    }
  }

  @Test
  void theCheckOfAGradientKeepsToTheScaleOfATinySet() {
    Block tiny = Block.on(Manifold.euclidean(2)).within(ConvexSet.box(0, 1e-10));
    assertThat(Problem.of(new Formula("x1*log(x1)+x2*log(x2)"), tiny).checkGradient(1)[0])
        .isLessThan(1e-7);
  }

  @Test
  void eachRowOfAConstraintHasItsOwnUnits() {
    Block block =
        flat(0, 0, 0).coupledBy(LinearMap.of(new double[][] {{1e8, 1e8, 0}, {0, 0, 1e-8}}));
    Problem problem = Problem.of(new Formula("x1^2+x2^2+x3^2"), block).withRightHandSide(1e8, 2e-8);
    assertFound(Solver.adaptive().solve(problem), 0.5, 0.5, 2);
  }

  @Test
  void anObjectiveInFloat32Converges() {
    Formula exact = new Formula("100*(x2-x1^2)^2+(1-x1)^2+3");
    Objective rounded =
        Objective.of(
            x -> (float) exact.value(x),
            (x, block) ->
                Arrays.stream(exact.gradient(x, block)).map(entry -> (float) entry).toArray());
    assertFound(Solver.adaptive().solve(Problem.of(rounded, flat(-1.2, 1))), 1, 1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"x1", "x1^3-x2", "1e-12*x1+x2^2", "(x1-x2)^2+x1", "-log(x1)", "1+1/x1"})
  void namesAnObjectiveWithNoMinimum(String formula) {
    assertStalled(solve(formula, flat(1, 2)), "no minimum");
  }

  @ParameterizedTest
  @ValueSource(strings = {"((x1-1)^2)^0.5+(x2-2)^2", "10*((x2-x1^2)^2)^0.5+(1-x1)^2"})
  void namesAKink(String formula) {
    Solution solution = solve(formula, flat(-1.2, 1));
    assertStalled(solution, "kink");
  }

  @Test
  void aSharpBendIsNoKink() {
    assertFound(solve("((x1-1)^2+1e-12)^0.5+(x2-2)^2", flat(3.3, 0)), 1, 2);
  }

  @Test
  void namesConstraintsThatCannotHold() {
    Formula f = new Formula("x1^2+2*x2^2");
    LinearMap sum = LinearMap.of(new double[][] {{1, 1}});
    LinearMap twice = LinearMap.of(new double[][] {{1, 1}, {1, 1}});
    for (Problem problem :
        List.of(
            Problem.of(f, flat(1, 1).within(ConvexSet.nonNegative()).coupledBy(sum))
                .withRightHandSide(-1),
            Problem.of(f, flat(1, 1).coupledBy(twice)).withRightHandSide(1, 1.0001),
            Problem.of(f, Block.on(Manifold.sphere(2)).coupledBy(sum)).withRightHandSide(2),
            Problem.of(f, Block.on(Manifold.sphere(2)).within(ConvexSet.ball(0.5))))) {
      assertStalled(Solver.adaptive().solve(problem), "constraints are still violated");
    }
  }
}
