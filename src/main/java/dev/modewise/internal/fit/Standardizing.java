package dev.modewise.internal.fit;

import dev.modewise.internal.backend.Slabs;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.model.Method;
import dev.modewise.internal.model.ModelContent;
import dev.modewise.internal.model.Scales;
import dev.modewise.internal.pass.SliceSpreads;
import dev.modewise.internal.pass.Source;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.View;
import dev.modewise.internal.util.Checks;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Divides each slice along an axis by its standard deviation, which is taken after the fit's own
 * centring. A constant slice has none. It is divided by its own size, so that its unit does not
 * matter either.
 */
final class Standardizing {
  /** A scaled slice stands out if it is this many times larger than the median one. */
  private static final double DOMINANT = 10;

  /** If the other slices hold less than this share of the squares, the error hides theirs. */
  private static final double HIDDEN = 0.01;

  private final int axis;
  private final long[] shape;
  private final Method method;
  private final boolean centred;
  private final SliceSpreads spreads;
  private final double[] divisors;

  Standardizing(Source source, int asked, MethodOptions<?> options, RunOptions run) {
    shape = source.shape();
    axis = Shapes.checkAxis(asked, shape.length);
    Checks.require(
        Arrays.stream(options.check(shape, run).axes()).anyMatch(other -> other == axis),
        "Axis "
            + axis
            + " of the data gets no factor, so new data could not be scaled along it; standardise along another. Axis 0 of MPCA's data counts the samples.");
    method = options.method();
    centred = options.center();
    spreads = SliceSpreads.of(source, axis, centred);
    divisors = IntStream.range(0, spreads.deviations().length).mapToDouble(this::divisor).toArray();
  }

  private double divisor(int slice) {
    if (spreads.deviations()[slice] > 0) {
      return spreads.deviations()[slice];
    }
    return spreads.magnitudes()[slice] > 0 ? spreads.magnitudes()[slice] : 1;
  }

  View view() {
    return View.PLAIN.dividedBy(divisors, Slabs.of(shape, axis).after());
  }

  /** Whether version 0.2.0, which knew neither centring nor rounding here, had other divisors. */
  boolean differsFromRelease020() {
    return centred
        || IntStream.range(0, divisors.length)
            .anyMatch(i -> spreads.deviations()[i] == 0 && spreads.magnitudes()[i] > 0);
  }

  /** Returns a model of the scaled data with the scales that lead back to the data's units. */
  <M extends ModelContent<M>> M recordedIn(M model) {
    return model
        .withScales(Scales.along(axis, shape.length, divisors).and(model.scales()))
        .with(model.fit().plusWarnings(centred ? List.of() : warnings()));
  }

  private List<String> warnings() {
    double[] sizes = new double[divisors.length];
    Arrays.setAll(sizes, i -> spreads.magnitudes()[i] / divisors[i]);
    double[] sorted = Arrays.stream(sizes).filter(size -> size > 0).sorted().toArray();
    int[] dominant =
        IntStream.range(0, sizes.length)
            .filter(i -> sizes[i] > 0 && sizes[i] > DOMINANT * sorted[(sorted.length - 1) / 2])
            .toArray();
    double inDominant = Arrays.stream(dominant).mapToDouble(i -> sizes[i] * sizes[i]).sum();
    return inDominant <= (1 - HIDDEN) * Vectors.dot(sizes, sizes)
        ? List.of()
        : List.of(
            "The values at "
                + IndexNames.of(method, axis, dominant)
                + " hardly vary about their mean, so standardising makes them outweigh all others, and the error says little about those. Subtract that mean, or remove these values.");
  }
}
