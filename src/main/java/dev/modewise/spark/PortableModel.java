package dev.modewise.spark;

import dev.modewise.BackendChoice;
import dev.modewise.Precision;
import dev.modewise.decomposition.Decomposition;
import dev.modewise.decomposition.MpcaModel;
import dev.modewise.internal.access.Internals;
import dev.modewise.internal.contract.Fitted;
import dev.modewise.internal.contract.Machine;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.tensor.Tensor;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.Serializable;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.TaskContext;
import org.apache.spark.ml.linalg.DenseVector;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.util.TaskCompletionListener;

/** A model as the bytes of its file, so that it can travel to the executors. */
@SuppressWarnings("ArrayRecordComponent")
record PortableModel(byte[] bytes) implements Serializable {

  static PortableModel of(MpcaModel model) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try {
      model.withoutTrainingData().save(out);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return new PortableModel(out.toByteArray());
  }

  MpcaModel model() {
    try {
      return Decomposition.load(new ByteArrayInputStream(bytes), MpcaModel.class);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Returns a partition's rows, each with its sample's core appended, a batch at a time. */
  Iterator<Row> withCores(Iterator<Row> rows, int column) {
    Fitted<?> model = Internals.fittedOf(model());
    long[] sampleShape = Shapes.withoutFirst(model.content().dataShape());
    long batchSize = Math.max(1, Batch.LENGTH / Shapes.size(sampleShape));
    // One back end serves all the task's batches, since a GPU takes long to open.
    Machine machine =
        new Machine(new TaskMachine(BackendChoice.AUTO, Precision.FLOAT64).execution());
    TaskContext.get().addTaskCompletionListener((TaskCompletionListener) task -> machine.close());
    return Stream.generate(() -> take(rows, batchSize))
        .takeWhile(batch -> !batch.isEmpty())
        .flatMap(
            batch -> {
              Tensor samples =
                  new Batch(
                          batch.stream()
                              .flatMapToDouble(
                                  row -> Arrays.stream(Columns.sample(row, column, sampleShape)))
                              .toArray())
                      .toTensor(sampleShape);
              double[] cores = model.transform(samples, machine).toArray();
              int size = cores.length / batch.size();
              return IntStream.range(0, batch.size())
                  .mapToObj(
                      i ->
                          appended(
                              batch.get(i),
                              new DenseVector(
                                  Arrays.copyOfRange(cores, i * size, (i + 1) * size))));
            })
        .iterator();
  }

  private static List<Row> take(Iterator<Row> rows, long count) {
    List<Row> batch = new ArrayList<>();
    while (batch.size() < count && rows.hasNext()) {
      batch.add(rows.next());
    }
    return batch;
  }

  private static Row appended(Row row, Object value) {
    return RowFactory.create(
        IntStream.rangeClosed(0, row.length())
            .mapToObj(i -> i < row.length() ? row.get(i) : value)
            .toArray());
  }
}
