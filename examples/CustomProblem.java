import dev.modewise.optim.Block;
import dev.modewise.optim.LinearMap;
import dev.modewise.optim.Manifold;
import dev.modewise.optim.Objective;
import dev.modewise.optim.Penalty;
import dev.modewise.optim.Problem;
import dev.modewise.optim.Solution;
import dev.modewise.optim.Solver;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * A problem of one's own: the sparse unit vector x that maximises xᵀCx among those whose entries
 * sum to 1.3.
 */
public final class CustomProblem {
  private CustomProblem() {}

  public static void main(String[] arguments) {
    LinearMap c =
        LinearMap.of(
            new double[][] {{4, 2, 0, 0.1}, {2, 3, 0.1, 0}, {0, 0.1, 1, 0}, {0.1, 0, 0, 1}});
    Objective f =
        Objective.of(
            x -> -IntStream.range(0, 4).mapToDouble(i -> x[0][i] * c.apply(x[0])[i]).sum(),
            (x, block) -> Arrays.stream(c.apply(x[0])).map(value -> -2 * value).toArray());
    Block unit =
        Block.on(Manifold.sphere(4))
            .penalizedBy(Penalty.l1(2))
            .coupledBy(LinearMap.of(new double[][] {{1, 1, 1, 1}}))
            .startingAt(1, 0.2, 0, 0);
    Problem problem = Problem.of(f, unit).withRightHandSide(1.3);
    System.out.println("gradient check: " + Arrays.toString(problem.checkGradient(0)));

    Solution solution = Solver.adaptive().solve(problem);
    System.out.println(
        solution.stopReason() + " after " + solution.history().size() + " iterations");
    System.out.println("x = " + Arrays.toString(solution.copy(0)));
    System.out.println(solution.residuals());
  }
}
