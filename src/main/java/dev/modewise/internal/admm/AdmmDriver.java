package dev.modewise.internal.admm;

import dev.modewise.Progress;
import dev.modewise.StopReason;
import dev.modewise.internal.util.Parallel;
import java.util.List;

/** The iteration of Zhang, Ma and Zhang: the blocks, the slack, the multiplier, and a test. */
public final class AdmmDriver {
  private AdmmDriver() {}

  /**
   * Runs the iteration, appending to the history.
   *
   * @param threads 1 updates blocks in order; more need blocks that do not read one another
   */
  public static StopReason run(Splitting problem, Loop loop, int threads, List<Progress> history) {
    return loop.run(
        history,
        iteration -> {
          problem.begin(iteration);
          Parallel.run(
              threads, problem.blockCount(), (worker, block) -> problem.updateBlock(block));
          problem.stepSlackAndMultiplier();
          return problem.measure();
        });
  }
}
