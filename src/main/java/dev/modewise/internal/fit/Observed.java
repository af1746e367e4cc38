package dev.modewise.internal.fit;

import dev.modewise.internal.model.Scales;
import dev.modewise.internal.pass.Census;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.Source;
import dev.modewise.internal.pass.Survey;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.View;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * Data with gaps, open for passes: centred and scaled, with NaN in the gaps.
 *
 * @param survey of the observed entries
 */
public record Observed(
    Workspace workspace, Source source, View view, Census census, Survey survey, Data data)
    implements AutoCloseable {
  /** With fewer samples, the mean at a place is no better a guess than the mean of all. */
  private static final int SAMPLES_FOR_MEANS = 8;

  static Census census(Source source, View view, boolean centred) {
    return Census.of(source, view, centred || source.shape()[0] >= SAMPLES_FOR_MEANS);
  }

  static Observed open(
      Workspace workspace, Source source, View view, Census census, boolean centred) {
    Checks.require(
        census.observed() > 0,
        "Every entry is missing; check the mask, which is true where entries are missing.");
    // Gaps that hold the mean add nothing to the norm about it.
    Survey survey =
        source.survey(view.filledWith(centred ? census.means() : new double[1]), centred);
    Fits.checkVariation(survey);
    return new Observed(workspace, source, view, census, survey, source.open(view, survey));
  }

  /** Returns the same data, in the same units, with more gaps. The caller closes it. */
  Observed without(View.SetAside entries) {
    View fewer = view.without(entries);
    return new Observed(
        workspace,
        source,
        fewer,
        census(source, fewer, isCentred()),
        survey,
        source.open(fewer, survey));
  }

  public boolean isCentred() {
    return survey.mean() != null;
  }

  /** Returns the data with means in its gaps, for a start. The caller closes it. */
  public Data filledWithMeans() {
    return source.open(view.filledWith(census.means()), survey);
  }

  /**
   * Returns scales that leave out the slices, and if centring the places in a sample, with no
   * observed entry.
   */
  Scales unobserved() {
    long[] shape = data.shape();
    Scales slices =
        IntStream.range(0, isCentred() ? 1 : shape.length)
            .filter(axis -> Arrays.stream(census.bySlice()[axis]).anyMatch(count -> count == 0))
            .mapToObj(
                axis ->
                    Scales.along(
                        axis,
                        shape.length,
                        oneOrNaN(Arrays.stream(census.bySlice()[axis]).asDoubleStream())))
            .reduce(Scales.NONE, Scales::and);
    shape[0] = 1;
    return isCentred() && Arrays.stream(census.counts()).anyMatch(count -> count == 0)
        ? slices.and(
            new Scales(List.of(Tensor.of(oneOrNaN(Arrays.stream(census.counts())), shape))))
        : slices;
  }

  private static double[] oneOrNaN(DoubleStream counts) {
    return counts.map(count -> count == 0 ? Double.NaN : 1).toArray();
  }

  @Override
  public void close() {
    data.close();
  }
}
