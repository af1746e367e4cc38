import dev.modewise.decomposition.Tucker;
import dev.modewise.decomposition.TuckerModel;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.function.IntUnaryOperator;

/** Compresses a smooth field to guaranteed errors. */
public final class TuckerCompression {
  private TuckerCompression() {}

  public static void main(String[] arguments) {
    int n = 80;
    double[] values = new double[n * n * n];
    IntUnaryOperator square = index -> index * index;
    Arrays.setAll(
        values,
        i ->
            1
                / Math.sqrt(
                    100
                        + square.applyAsInt(i / n / n)
                        + square.applyAsInt(i / n % n)
                        + square.applyAsInt(i % n)));
    Tensor field = Tensor.wrap(values, n, n, n);

    for (double tolerance : new double[] {1e-2, 1e-5, 1e-10}) {
      TuckerModel model = Tucker.ofTolerance(tolerance).fit(field);
      long kept = model.core().size() + model.factors().stream().mapToLong(Tensor::size).sum();
      System.out.printf(
          "tolerance %.0e: ranks %s, error %.1e, %d times smaller%n",
          tolerance, Arrays.toString(model.ranks()), model.relativeError(), field.size() / kept);
    }
  }
}
