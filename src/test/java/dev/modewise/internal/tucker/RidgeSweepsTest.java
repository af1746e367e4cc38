package dev.modewise.internal.tucker;

import static dev.modewise.Fixtures.lowRank;
import static dev.modewise.Fixtures.relativeDistance;
import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.decomposition.Tucker;
import dev.modewise.decomposition.TuckerModel;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.tensor.Tensor;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RidgeSweepsTest {
  private static Tensor mask(long seed, double share, long... shape) {
    return Tensor.of(
        new Random(seed).doubles(Shapes.size(shape)).map(draw -> draw < share ? 1 : 0).toArray(),
        shape);
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void recoversATensorFromAnEighthOfIt(long seed) {
    Tensor truth = lowRank(seed, 0, new long[] {28, 33, 25}, 3, 3, 3);
    TuckerModel model = Tucker.ofRanks(3).withMissing(mask(seed, 0.875, truth.shape())).fit(truth);
    assertThat(relativeDistance(truth, model.reconstruct())).isLessThan(1e-3);
  }

  @Test
  void generousRanksDoNotPutWildValuesInTheGaps() {
    long[] shape = {20, 18, 16};
    Tensor noisy = lowRank(1, 0.1, shape, 2, 2, 2);
    Tensor mask = mask(1, 0.6, shape);
    double right =
        relativeDistance(noisy, Tucker.ofRanks(2).withMissing(mask).fit(noisy).reconstruct());
    assertThat(
            relativeDistance(noisy, Tucker.ofRanks(7).withMissing(mask).fit(noisy).reconstruct()))
        .isLessThan(1.3 * right);
  }

  @Test
  void warnsOfRanksThatLeaveTheGapsUndetermined() {
    Tensor data = lowRank(1, 0, new long[] {6, 5, 4}, 2, 2, 2);
    assertThat(Tucker.ofRanks(6, 5, 4).withMissing(mask(1, 0.3, data.shape())).fit(data).warnings())
        .anyMatch(warning -> warning.contains("not determined"));
  }
}
