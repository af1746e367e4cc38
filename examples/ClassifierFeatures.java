import dev.modewise.decomposition.Mpca;
import dev.modewise.decomposition.MpcaModel;
import dev.modewise.io.TensorFiles;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Path;
import java.util.stream.IntStream;

/**
 * MPCA features for a nearest-neighbour classifier. Argument: the folder of Fashion-MNIST's four
 * files.
 */
public final class ClassifierFeatures {
  private static final int FEATURES = 50;
  private static final int TRAINING = 10_000;
  private static final int TESTING = 1000;

  private ClassifierFeatures() {}

  public static void main(String[] arguments) throws IOException {
    if (arguments.length != 1) {
      System.err.println(
          "Give the folder of Fashion-MNIST's four files, such as /usr/share/datasets/fashion-mnist.");
      System.exit(2);
    }
    Path folder = Path.of(arguments[0]);
    Tensor training =
        TensorFiles.read(folder.resolve("train-images-idx3-ubyte.gz")).slice(0, TRAINING);
    Tensor testing =
        TensorFiles.read(folder.resolve("t10k-images-idx3-ubyte.gz")).slice(0, TESTING);
    Tensor trainingLabels = TensorFiles.read(folder.resolve("train-labels-idx1-ubyte.gz"));
    Tensor testingLabels = TensorFiles.read(folder.resolve("t10k-labels-idx1-ubyte.gz"));

    MpcaModel model = Mpca.ofVariance(0.97).fit(training);
    double[] known = model.features(training, FEATURES).toArray();
    double[] unseen = model.features(testing, FEATURES).toArray();

    long right =
        IntStream.range(0, TESTING)
            .filter(i -> trainingLabels.get(nearest(known, unseen, i)) == testingLabels.get(i))
            .count();
    System.out.printf(
        "%d features in place of 784 pixels: %.1f%% right%n", FEATURES, 100.0 * right / TESTING);
  }

  private static int nearest(double[] known, double[] unseen, int sample) {
    int nearest = 0;
    double least = Double.POSITIVE_INFINITY;
    for (int other = 0; other < TRAINING; other++) {
      double distance = 0;
      for (int k = 0; k < FEATURES; k++) {
        distance += Math.pow(known[other * FEATURES + k] - unseen[sample * FEATURES + k], 2);
      }
      nearest = distance < least ? other : nearest;
      least = Math.min(distance, least);
    }
    return nearest;
  }
}
