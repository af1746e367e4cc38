import dev.modewise.decomposition.SparseMpca;
import dev.modewise.decomposition.SparseMpcaModel;
import dev.modewise.decomposition.Tucker;
import dev.modewise.io.TensorFiles;
import dev.modewise.tensor.Nd4jArrays;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.lossfunctions.LossFunctions;

/** Takes a folder of files that hold one matrix, and which library starts: modewise or nd4j. */
public final class BesideDl4j {
  public static void main(String[] arguments) throws IOException {
    if (arguments[1].equals("nd4j")) {
      multiply();
    }
    Tensor data = Tensor.wrap(new Random(1).doubles(40 * 12 * 10).toArray(), 40, 12, 10);
    require(Tucker.ofRanks(40, 12, 10).fit(data).relativeError() < 1e-6, "a full Tucker fit");
    SparseMpcaModel model = SparseMpca.ofRanks(3).withFactorDensity(0.5).fit(data);
    model.save(Path.of("model.npz"));
    Tensor features = SparseMpcaModel.load(Path.of("model.npz")).transform(data);
    require(Arrays.equals(features.toArray(), model.transform(data).toArray()), "the saved model");

    multiply();
    train(Nd4jArrays.toArray(features.reshape(40, 9), DataType.FLOAT));
    try (Stream<Path> files = Files.list(Path.of(arguments[0]))) {
      readAndWrite(files.toList());
    }
  }

  private static void multiply() {
    INDArray product =
        Nd4j.ones(DataType.DOUBLE, 200, 300).mmul(Nd4j.ones(DataType.DOUBLE, 300, 100));
    require(product.sumNumber().doubleValue() == 200 * 300 * 100, "ND4J's product");
  }

  private static void train(INDArray features) {
    OutputLayer layer =
        new OutputLayer.Builder(LossFunctions.LossFunction.MSE)
            .nIn(9)
            .nOut(1)
            .activation(Activation.IDENTITY)
            .build();
    MultiLayerNetwork network =
        new MultiLayerNetwork(
            new NeuralNetConfiguration.Builder().seed(1).updater(new Sgd(1)).list(layer).build());
    network.init();
    DataSet examples = new DataSet(features, features.sum(true, 1));
    double before = network.score(examples);
    for (int epoch = 0; epoch < 50; epoch++) {
      network.fit(examples);
    }
    require(network.score(examples) < before / 10, "DL4J's training");
  }

  private static void readAndWrite(List<Path> files) throws IOException {
    double[] expected = IntStream.range(0, 12).mapToDouble(i -> i + 0.5).toArray();
    for (Path file : files) {
      require(Arrays.equals(TensorFiles.read(file).toArray(), expected), "reading " + file);
    }
    for (Path copy : List.of(Path.of("copy.mat"), Path.of("copy.npy"), Path.of("copy.csv"))) {
      TensorFiles.write(Tensor.wrap(expected, 4, 3), copy);
      require(Arrays.equals(TensorFiles.read(copy).toArray(), expected), "writing " + copy);
    }
    System.out.println("read " + files.size() + " files");
  }

  private static void require(boolean holds, String what) {
    if (!holds) {
      throw new AssertionError(what + " went wrong");
    }
  }
}
