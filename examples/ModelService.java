import dev.modewise.decomposition.Decomposition;
import dev.modewise.decomposition.SparseMpca;
import dev.modewise.tensor.Tensor;
import java.awt.image.BufferedImage;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;

/**
 * A model in a service: it is fitted once, shipped as bytes, and then asked about single images
 * from many threads.
 */
public final class ModelService {
  private static final int SIDE = 28;

  /** Models are immutable, so all requests share this one. */
  private final Decomposition model;

  private ModelService(InputStream stored) throws IOException {
    model = Decomposition.load(stored);
  }

  /**
   * Returns how far an image lies from all that the model can describe, in grey levels for each
   * pixel.
   */
  private double strangeness(BufferedImage image) {
    double[] residuals = model.residuals(Tensor.ofImages(List.of(image))).toArray();
    return Math.sqrt(Arrays.stream(residuals).map(value -> value * value).average().orElseThrow());
  }

  public static void main(String[] arguments) throws IOException {
    List<BufferedImage> training =
        IntStream.range(0, 2000).mapToObj(seed -> photo(seed, false)).toList();
    Decomposition fitted =
        SparseMpca.ofRanks(2).withFactorDensity(0.25).fit(Tensor.ofImages(training));
    ByteArrayOutputStream stored = new ByteArrayOutputStream();
    fitted.withoutTrainingData().save(stored);
    System.out.println("The model takes " + stored.size() / 1000 + " kB.");

    ModelService service = new ModelService(new ByteArrayInputStream(stored.toByteArray()));
    double limit = 1.1 * training.stream().mapToDouble(service::strangeness).max().orElseThrow();
    long flagged =
        IntStream.range(2000, 3000)
            .parallel()
            .filter(seed -> service.strangeness(photo(seed, seed % 100 == 0)) > limit)
            .count();
    System.out.println("Of 1000 new photos, 10 are scratched, and " + flagged + " were flagged.");
  }

  /** Returns a made-up photo of two patches of varying brightness. */
  private static BufferedImage photo(int seed, boolean scratched) {
    Random random = new Random(seed * 7919L);
    int[] brightness = {random.nextInt(150), random.nextInt(150)};
    BufferedImage image = new BufferedImage(SIDE, SIDE, BufferedImage.TYPE_BYTE_GRAY);
    for (int row = 0; row < SIDE; row++) {
      for (int column = 0; column < SIDE; column++) {
        int patch = row / 7 == column / 7 && row / 7 % 2 == 0 ? brightness[row / 14] : 0;
        int scratch = scratched && row + column == SIDE ? 60 : 0;
        image.getRaster().setSample(column, row, 0, 20 + patch + scratch + random.nextInt(10));
      }
    }
    return image;
  }
}
