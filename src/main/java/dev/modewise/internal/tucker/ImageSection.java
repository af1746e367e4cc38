package dev.modewise.internal.tucker;

import dev.modewise.Execution;
import dev.modewise.internal.contract.Machine;
import dev.modewise.internal.contract.Mapping;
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

  static Html basis(OrthonormalModel model) {
    Matrix vertical = factorOf(model, 1);
    Matrix horizontal = factorOf(model, 2);
    double[] weights = new double[vertical.columns() * horizontal.columns()];
    Tensor variance = model.featureVariance();
    double[] entries = variance == null ? new double[0] : variance.toArray();
    for (int i = 0; i < entries.length; i++) {
      weights[i / (entries.length / weights.length)] += entries[i];
    }
    if (variance == null) {
      Arrays.setAll(weights, i -> -(i / horizontal.columns() + i % horizontal.columns()));
    }
    Html html = new Html();
    html.add(
        "<section><h2>Basis images</h2><p>Each is a component of the first side times one of the second, %s.</p><div class='tiles'>",
        variance == null ? "the leading ones first" : "from the most variance down");
    for (int pair :
        Arrays.copyOf(Vectors.descendingOrder(weights), Math.min(BASIS_IMAGES, weights.length))) {
      int a = pair / horizontal.columns();
      int b = pair % horizontal.columns();
      Matrix image =
          Picture.reduced(vertical.columnRange(a, a + 1))
              .times(Picture.reduced(horizontal.columnRange(b, b + 1)).transpose());
      html.add(
          "<figure><img alt='Basis image' src='%s'><figcaption>(%d, %d)%s</figcaption></figure>",
          Picture.signed(image),
          a,
          b,
          variance == null ? "" : " " + Text.number(100 * weights[pair], 2) + "%");
    }
    html.add("</div></section>");
    return html;
  }

  private static Matrix factorOf(OrthonormalModel model, int axis) {
    return Matrix.of(model.factors().get(positionOf(model, axis)));
  }

  private static int positionOf(OrthonormalModel model, int axis) {
    return Arrays.stream(model.axes()).boxed().toList().indexOf(axis);
  }

  static Html reconstructions(OrthonormalModel model, Tensor data) {
    long[] shape = Shapes.withoutFirst(data.shape());
    int count = (int) Math.min(SAMPLES, data.size(0));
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
              Machine.run(
                      Execution.defaults(), machine -> reconstruction(model, data, sample, machine))
                  .toArray(),
              shape,
              range.getMin(),
              range.getMax()));
    }
    Html html = new Html();
    html.add(
        "<section><h2>Originals and reconstructions</h2><div class='tiles'>%s</div><div class='tiles'>%s</div></section>",
        originals, fitted);
    return html;
  }

  private static Tensor reconstruction(
      OrthonormalModel model, Tensor data, long sample, Machine machine) {
    int position = positionOf(model, 0);
    if (position < 0) {
      Mapping mapping = new OrthonormalMapping(model);
      return mapping.reconstruct(
          mapping.transformObserved(data.slice(sample, sample + 1), null, machine), machine);
    }
    // Where the samples' axis is decomposed too, one sample is one row of its factor.
    List<Tensor> factors = new ArrayList<>(model.factors());
    factors.set(position, factors.get(position).slice(sample, sample + 1));
    return new OrthonormalMapping(model.withFactors(factors).withLabels(List.of()))
        .reconstructTraining(machine);
  }
}
