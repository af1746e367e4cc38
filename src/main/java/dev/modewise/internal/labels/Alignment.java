package dev.modewise.internal.labels;

import static java.util.Objects.requireNonNullElse;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.storage.Permutation;
import dev.modewise.internal.storage.Reordering;
import dev.modewise.internal.storage.SparseStorage;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Brings labelled data into a model's order: its axes by their names, and their entries by their
 * labels.
 *
 * @param known the training data's labels
 * @param sizes 0 for the axes on which new data need not match it
 */
@SuppressWarnings("ArrayRecordComponent")
public record Alignment(List<AxisLabels> known, long[] sizes, long budget) {
  /** Returns data that must have all the labels, unless it is sparse. */
  public Tensor ofComplete(Tensor data) {
    return of(data, null);
  }

  /** Returns data in which the labels that it lacks are missing. */
  public Tensor ofGappy(Tensor data) {
    return of(data, Double.NaN);
  }

  /** Returns the mask of such data. One of another shape is left for the caller to refuse. */
  public @Nullable Tensor ofMask(@Nullable Tensor mask, Tensor data) {
    return mask == null || !Arrays.equals(mask.shape(), data.shape())
        ? mask
        : of(mask.withLabels(data.labels()), 1.0);
  }

  private Tensor of(Tensor data, @Nullable Double absent) {
    // One sample alone lacks axis 0.
    int skipped = known.size() - data.order();
    if (data.labels().isEmpty() || skipped < 0 || skipped > (sizes[0] == 0 ? 1 : 0)) {
      return data;
    }
    Tensor result = byNames(data, known.subList(skipped, known.size()));
    for (int axis : IntStream.range(0, sizes.length).filter(axis -> sizes[axis] > 0).toArray()) {
      List<String> trained = known.get(axis).labels();
      List<AxisLabels> labels = new ArrayList<>(result.labels());
      List<String> present = labels.get(axis - skipped).labels();
      if (!trained.isEmpty() && !present.isEmpty() && !trained.equals(present)) {
        int[] sources =
            sourcesOf(
                trained, present, axis, absent != null || SparseStorage.of(result).isPresent());
        labels.set(axis - skipped, known.get(axis));
        result =
            Reordering.along(
                    result, axis - skipped, sources, requireNonNullElse(absent, 0.0), budget)
                .withLabels(labels);
      }
    }
    return result;
  }

  private Tensor byNames(Tensor data, List<AxisLabels> wanted) {
    List<String> names = data.labels().stream().map(AxisLabels::name).toList();
    int[] order =
        wanted.stream()
            .mapToInt(axis -> axis.name().isEmpty() ? -1 : names.indexOf(axis.name()))
            .toArray();
    boolean named =
        Arrays.stream(order).filter(axis -> axis >= 0).distinct().count() == order.length;
    return named && IntStream.range(0, order.length).anyMatch(axis -> order[axis] != axis)
        ? Permutation.apply(data, order, budget)
            .withLabels(Arrays.stream(order).mapToObj(data.labels()::get).toList())
        : data;
  }

  private static int[] sourcesOf(
      List<String> trained, List<String> present, int axis, boolean mayLack) {
    Map<String, Integer> places = new LinkedHashMap<>();
    IntStream.range(0, present.size()).forEach(i -> places.put(present.get(i), i));
    int[] sources =
        trained.stream().mapToInt(label -> requireNonNullElse(places.remove(label), -1)).toArray();
    for (int i = 0; i < sources.length && !mayLack; i++) {
      if (sources[i] < 0) {
        throw new InvalidInputException(
            "Axis "
                + axis
                + " of the training data had "
                + Text.quote(trained.get(i))
                + ", which this data lacks; give the same labels, in any order, or use --missing impute.");
      }
    }
    Checks.require(
        Arrays.stream(sources).filter(source -> source >= 0).count() == present.size(),
        "Axis "
            + axis
            + " of this data has "
            + places.keySet().stream().findFirst().map(Text::quote).orElse("a repeated label")
            + ", which the training data lacked; remove it.");
    return sources;
  }
}
