import dev.modewise.decomposition.Cp;
import dev.modewise.decomposition.Decomposition;
import dev.modewise.decomposition.SparseMpca;
import dev.modewise.decomposition.Tucker;
import dev.modewise.tensor.Nd4jArrays;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.Random;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Prints a hash of every bit of some results, so that two systems can be compared. */
public final class Fingerprints {
  public static void main(String[] arguments) {
    Tensor data = Tensor.wrap(new Random(1).doubles(30 * 150 * 20).toArray(), 30, 150, 20);
    INDArray matrix = Nd4jArrays.toArray(data.unfold(0));
    System.out.println("ND4J " + hash(Nd4jArrays.toTensor(matrix.mmul(matrix.transpose()))));
    print("Tucker", Tucker.ofRanks(6).withIterations(5).fit(data));
    print("Sparse MPCA", SparseMpca.ofRanks(3).withFactorDensity(0.3).withIterations(5).fit(data));
    print("CP", Cp.ofRank(3).withStarts(1).withIterations(5).fit(data));
  }

  private static void print(String name, Decomposition model) {
    System.out.println(name + " " + model.factors().stream().map(Fingerprints::hash).toList());
  }

  private static int hash(Tensor tensor) {
    return Arrays.hashCode(tensor.toArray());
  }
}
