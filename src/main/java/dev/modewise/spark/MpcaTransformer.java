package dev.modewise.spark;

import static java.util.Objects.requireNonNull;

import dev.modewise.decomposition.MpcaModel;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.UUID;
import org.apache.hadoop.fs.FileSystem;
import org.apache.spark.api.java.function.MapPartitionsFunction;
import org.apache.spark.ml.Model;
import org.apache.spark.ml.attribute.AttributeGroup;
import org.apache.spark.ml.param.Param;
import org.apache.spark.ml.param.ParamMap;
import org.apache.spark.ml.util.DefaultParamsReader;
import org.apache.spark.ml.util.DefaultParamsWriter;
import org.apache.spark.ml.util.MLReader;
import org.apache.spark.ml.util.MLWritable;
import org.apache.spark.ml.util.MLWriter;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Encoders;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * A fitted stage of a Spark ML Pipeline: it appends each sample's core, flat in row-major order, as
 * a vector. A saved stage is a folder whose {@code model.npz} is an ordinary model file.
 */
public final class MpcaTransformer extends Model<MpcaTransformer> implements MLWritable {
  private static final long serialVersionUID = 1L;
  private static final String MODEL_FILE = "model.npz";

  private final String uid;
  private @Nullable PortableModel portable;

  /** Creates a stage with no model yet. Spark does this as it loads one; others use {@link #of}. */
  public MpcaTransformer(String uid) {
    this.uid = uid;
    setDefault(inputCol(), "features");
    setDefault(outputCol(), "cores");
  }

  /** Returns a stage for a model that was fitted anywhere. Its training cores are left out. */
  public static MpcaTransformer of(MpcaModel model) {
    return of("mpca_" + UUID.randomUUID(), model);
  }

  static MpcaTransformer of(String uid, MpcaModel model) {
    MpcaTransformer stage = new MpcaTransformer(uid);
    stage.portable = PortableModel.of(model);
    return stage;
  }

  /** Returns the reader by which Spark loads a saved stage. */
  public static MLReader<MpcaTransformer> read() {
    return new Reader();
  }

  /** Loads a saved stage. */
  public static MpcaTransformer load(String path) {
    return read().load(path);
  }

  /** Returns the ordinary model. */
  public MpcaModel model() {
    return portable().model();
  }

  private PortableModel portable() {
    return requireNonNull(portable, "This stage has no model; use MpcaTransformer.of.");
  }

  @Override
  public String uid() {
    return uid;
  }

  /** The column of samples; by default, features. */
  public Param<String> inputCol() {
    return new Param<>(uid, "inputCol", "The column of samples; by default, features.");
  }

  /** Sets {@link #inputCol}. */
  public MpcaTransformer setInputCol(String value) {
    set(inputCol(), value);
    return this;
  }

  /** The column to add; by default, cores. */
  public Param<String> outputCol() {
    return new Param<>(uid, "outputCol", "The column to add; by default, cores.");
  }

  /** Sets {@link #outputCol}. */
  public MpcaTransformer setOutputCol(String value) {
    set(outputCol(), value);
    return this;
  }

  @Override
  public Dataset<Row> transform(Dataset<?> dataset) {
    StructType schema = transformSchema(dataset.schema());
    int column = schema.fieldIndex(getOrDefault(inputCol()));
    PortableModel shipped = portable();
    return dataset
        .toDF()
        .mapPartitions(
            (MapPartitionsFunction<Row, Row>) rows -> shipped.withCores(rows, column),
            Encoders.row(schema))
        // The encoder drops the columns' metadata, which later stages read.
        .to(schema);
  }

  @Override
  public StructType transformSchema(StructType schema) {
    String output = getOrDefault(outputCol());
    StructField[] fields = Columns.withOutput(schema, getOrDefault(inputCol()), output).fields();
    int size =
        model().factors().stream()
            .mapToInt(factor -> (int) factor.size(1))
            .reduce(1, Math::multiplyExact);
    fields[fields.length - 1] = new AttributeGroup(output, size).toStructField();
    return new StructType(fields);
  }

  @Override
  public MpcaTransformer copy(ParamMap extra) {
    MpcaTransformer copy = defaultCopy(extra);
    copy.portable = portable;
    return copy.setParent(parent());
  }

  @Override
  public MLWriter write() {
    return new DefaultParamsWriter(this) {
      @Override
      public void saveImpl(String folder) {
        super.saveImpl(folder);
        org.apache.hadoop.fs.Path file = new org.apache.hadoop.fs.Path(folder, MODEL_FILE);
        try (OutputStream out = fileSystem(sparkSession(), file).create(file)) {
          out.write(portable().bytes());
        } catch (IOException e) {
          throw new UncheckedIOException(e);
        }
      }
    };
  }

  private static FileSystem fileSystem(SparkSession session, org.apache.hadoop.fs.Path file)
      throws IOException {
    return file.getFileSystem(session.sparkContext().hadoopConfiguration());
  }

  private static final class Reader extends DefaultParamsReader<MpcaTransformer> {
    @Override
    public MpcaTransformer load(String folder) {
      MpcaTransformer stage = super.load(folder);
      org.apache.hadoop.fs.Path file = new org.apache.hadoop.fs.Path(folder, MODEL_FILE);
      try (InputStream in = fileSystem(sparkSession(), file).open(file)) {
        stage.portable = new PortableModel(in.readAllBytes());
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
      return stage;
    }
  }
}
