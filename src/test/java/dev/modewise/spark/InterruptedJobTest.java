package dev.modewise.spark;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.modewise.decomposition.Mpca;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.atomic.AtomicReference;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
@Timeout(300)
class InterruptedJobTest {
  private static final AtomicReference<Thread> DRIVER = new AtomicReference<>();

  /** Holds the only executor thread until Spark cancels the task. */
  private static double[] interruptAndLinger(double[] sample) throws InterruptedException {
    DRIVER.get().interrupt();
    while (!TaskContext.get().isInterrupted()) {
      Thread.sleep(10);
    }
    return sample;
  }

  @Test
  void anInterruptOfTheDriverCancelsItsJob(@TempDir Path folder) throws IOException {
    DRIVER.set(Thread.currentThread());
    try (SparkSession spark = LocalSpark.start(folder)) {
      JavaRDD<double[]> samples =
          JavaSparkContext.fromSparkContext(spark.sparkContext())
              .parallelize(List.of(new double[] {1, 2}, new double[] {3, 6}), 1);
      JavaRDD<double[]> endless = samples.map(InterruptedJobTest::interruptAndLinger);

      assertThatThrownBy(() -> SparkFits.fit(Mpca.ofRanks(1), endless, 2))
          .isInstanceOf(CancellationException.class);
      assertThat(Thread.interrupted()).isTrue();

      Mpca interrupting =
          Mpca.ofRanks(1)
              .withStoppingTolerance(0)
              .withIterations(5)
              .withListener(
                  progress -> {
                    Thread.currentThread().interrupt();
                    return true;
                  });
      assertThatThrownBy(() -> SparkFits.fit(interrupting, samples, 2))
          .isInstanceOf(CancellationException.class)
          .hasNoSuppressedExceptions();
      assertThat(Thread.interrupted()).isTrue();
      assertThat(spark.sparkContext().getPersistentRDDs().size()).isZero();

      assertThat(SparkFits.fit(Mpca.ofRanks(1), samples, 2).relativeError()).isLessThan(1e-6);
    }
  }
}
