package dev.modewise.graph;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import dev.modewise.optim.Solution;
import java.util.List;
import java.util.Map;

/** A label for each node of a graph, with the labels after each stage that led to it. Immutable. */
public final class Partition {
  private final Map<String, int[]> stages;
  private final Solution relaxation;

  Partition(Map<String, int[]> stages, Solution relaxation) {
    this.stages = stages;
    this.relaxation = relaxation;
  }

  /** Returns each node's side or community, counted from 0, in the order of {@link Graph#names}. */
  public int[] labels() {
    return labelsAfter(stages().get(stages.size() - 1));
  }

  /** Returns the stages that ran, in order: some of "spectral", "admm" and "refinement". */
  public List<String> stages() {
    return List.copyOf(stages.keySet());
  }

  /** Returns the labels as one stage left them. */
  public int[] labelsAfter(String stage) {
    Checks.require(
        stages.containsKey(stage),
        "There is no stage " + Text.quote(stage) + "; these ran: " + stages() + ".");
    return requireNonNull(stages.get(stage)).clone();
  }

  /** Returns the solver's account of the continuous relaxation. */
  public Solution relaxation() {
    return relaxation;
  }
}
