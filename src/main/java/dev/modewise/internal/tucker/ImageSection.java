package dev.modewise.internal.tucker;

import dev.modewise.Execution;
import dev.modewise.internal.contract.Machine;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.page.Html;
import dev.modewise.internal.page.Picture;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.Tensor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.function.LongFunction;

/** For a stack of images: the basis images, and some samples beside their reconstructions. */
final class ImageSection {
  private static final int BASIS_IMAGES = 24;
  private static final int SAMPLES = 8;

  private ImageSection() {}

  /**
   * Whether the data is samples by height by width, perhaps by three colours, with both sides
   * decomposed.
   */
  static boolean suits(OrthonormalModel model) {
    long[] shape = model.dataShape();
    return (shape.length == 3 || (shape.length == 4 && shape[3] == 3))
        && Arrays.stream(model.axes()).filter(axis -> axis == 1 || axis == 2).count() == 2;
  }

  static Html basis(OrthonormalModel model, ComponentShares shares) {
    Matrix vertical = factorInDataUnits(model, 1);
    Matrix horizontal = factorInDataUnits(model, 2);
    double[] weights = shares.along(1, 2);
    Html html = new Html();
    html.add(
        "<section><h2>Basis images</h2><p>Each is a component of the first side times one of the second, in the data's units and on its own colour scale. Below it stand those two components, and its %s.</p><div class='tiles'>",
        shares.meaning());
    for (int pair :
        Arrays.copyOf(Vectors.descendingOrder(weights), Math.min(BASIS_IMAGES, weights.length))) {
      int a = pair / horizontal.columns();
      int b = pair % horizontal.columns();
      Matrix image =
          Picture.reduced(vertical.columnRange(a, a + 1))
              .times(Picture.reduced(horizontal.columnRange(b, b + 1)).transpose());
      html.add(
          "<figure><img alt='Basis image' src='%s'><figcaption>(%d, %d) %s%%</figcaption></figure>",
          Picture.signed(image), a, b, Text.number(100 * weights[pair], 3));
    }
    html.add("</div></section>");
    return html;
  }

  private static Matrix factorInDataUnits(OrthonormalModel model, int axis) {
    Matrix factor = Matrix.of(model.factors().get(positionOf(model, axis)));
    double[] spreads = model.scales().spreadsAlong(axis, factor.rows());
    // Only proportions show, and the largest scale is made 1 so that products cannot overflow.
    return factor.scaleRows(Vectors.scaled(1 / Vectors.largestSize(spreads), spreads));
  }

  private static int positionOf(OrthonormalModel model, int axis) {
    return Arrays.stream(model.axes()).boxed().toList().indexOf(axis);
  }

  static Html reconstructions(OrthonormalModel model, Tensor data) {
    long[] shape = Shapes.withoutFirst(data.shape());
    int count = (int) Math.min(SAMPLES, data.size(0));
    LongFunction<Tensor> reconstruction = reconstructionsOf(model, data);
    Html originals = new Html();
    Html fitted = new Html();
    for (int i = 0; i < count; i++) {
      long sample = i * data.size(0) / count;
      double[] original = data.slice(sample, sample + 1).toArray();
      DoubleSummaryStatistics range =
          Arrays.stream(original).filter(Double::isFinite).summaryStatistics();
      List<String> names = data.labels().isEmpty() ? List.of() : data.labels().get(0).labels();
      originals.add(
          "<figure><img alt='Original' src='%s'><figcaption>%s</figcaption></figure>",
          Picture.photo(original, shape, range.getMin(), range.getMax()),
          names.isEmpty() ? "sample " + sample : names.get((int) sample));
      fitted.add(
          "<figure><img alt='Reconstruction' src='%s'></figure>",
          Picture.photo(
              reconstruction.apply(sample).toArray(), shape, range.getMin(), range.getMax()));
    }
    Html html = new Html();
    html.add(
        "<section><h2>Originals and reconstructions</h2><p>Samples from all through the data, and below them what the model makes of them. Each pair runs from black at the original's lowest value to white at its highest. Gaps are yellow.</p><div class='tiles'>%s</div><div class='tiles'>%s</div></section>",
        originals, fitted);
    return html;
  }

  /** Projects the given data, which need not be the training data, and expands single samples. */
  private static LongFunction<Tensor> reconstructionsOf(OrthonormalModel model, Tensor data) {
    int position = positionOf(model, 0);
    if (position < 0) {
      return sample -> expanded(model, cores(model, data.slice(sample, sample + 1)));
    }
    // Where the samples' axis is decomposed too, one sample is one row of its factor.
    Tensor core = cores(model, data).withLabels(List.of());
    return sample -> {
      List<Tensor> factors = new ArrayList<>(model.factors());
      factors.set(position, factors.get(position).slice(sample, sample + 1));
      return expanded(
          model
              .withFactors(factors)
              .withLabels(List.of())
              .withScales(model.scales().ofSample(sample)),
          core);
    };
  }

  private static Tensor cores(OrthonormalModel model, Tensor data) {
    return Machine.run(
        Execution.defaults(),
        machine -> new OrthonormalMapping(model).transformObserved(data, null, machine));
  }

  private static Tensor expanded(OrthonormalModel model, Tensor cores) {
    return Machine.run(
        Execution.defaults(), machine -> new OrthonormalMapping(model).reconstruct(cores, machine));
  }
}
