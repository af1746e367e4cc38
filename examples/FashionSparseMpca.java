import dev.modewise.decomposition.Mpca;
import dev.modewise.decomposition.MpcaModel;
import dev.modewise.decomposition.SparseMpca;
import dev.modewise.decomposition.SparseMpcaModel;
import dev.modewise.io.TensorFiles;
import dev.modewise.report.Report;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Path;

/**
 * Sparse MPCA on Fashion-MNIST (Xiao, Rasul and Vollgraf), with a report. Arguments: the images,
 * and the page to write.
 */
public final class FashionSparseMpca {
  private FashionSparseMpca() {}

  public static void main(String[] arguments) throws IOException {
    if (arguments.length != 2) {
      System.err.println(
          "Give the images and the page to write, such as t10k-images-idx3-ubyte.gz report.html.");
      System.exit(2);
    }
    Tensor images = TensorFiles.read(Path.of(arguments[0]));
    SparseMpcaModel sparse = SparseMpca.ofRanks(10, 10).withFactorDensity(0.25).fit(images);
    MpcaModel dense = Mpca.ofRanks(10, 10).fit(images);
    System.out.printf(
        "A quarter of the factor entries keep %.1f%% of dense MPCA's variance.%n",
        100 * sparse.explainedVariance() / dense.explainedVariance());
    Report.of(sparse).withData(images).write(Path.of(arguments[1]));
  }
}
