package dev.modewise.internal.fit;

import dev.modewise.BackendException;
import dev.modewise.StopReason;
import dev.modewise.internal.model.FitRecord;
import dev.modewise.internal.pass.Data;
import dev.modewise.internal.pass.Survey;
import dev.modewise.internal.pass.Workspace;
import dev.modewise.internal.storage.Origin;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.tensor.AxisLabels;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What every stage of a fit is given. The data is already centred and scaled, and an "energy" is a
 * sum of squares in those scaled units.
 *
 * @param scale the power of two that the data was multiplied by, to keep its squares in range
 * @param labels of each axis, or none; warnings use them to name a place
 */
@RecordBuilder
public record FitInput(
    Workspace workspace,
    Data data,
    Survey survey,
    RunOptions run,
    @Nullable Checkpoint checkpoint,
    double scale,
    List<AxisLabels> labels)
    implements FitInputBuilder.With {

  public FitInput(
      Workspace workspace,
      Data data,
      Survey survey,
      RunOptions run,
      @Nullable Checkpoint checkpoint,
      List<AxisLabels> labels) {
    this(
        workspace,
        data,
        survey,
        run,
        checkpoint,
        survey.scale(run.execution().precision()),
        labels);
  }

  /** Returns an input of other data in the same units, with no checkpoint. */
  public FitInput on(Data other, double @Nullable [] mean, double energy) {
    long[] shape = other.shape();
    return new FitInput(
        workspace,
        other,
        new Survey(shape[0], Shapes.size(shape), mean, Math.sqrt(energy) / scale),
        run,
        null,
        scale,
        List.of());
  }

  /** Returns the data's squared norm. */
  public double energy() {
    return Math.pow(survey.norm() * scale(), 2);
  }

  public double relativeError(double squaredError) {
    return Math.sqrt(Math.max(0, squaredError) / energy());
  }

  /** Returns the one of two values that is meant for this fit's precision. */
  public double byPrecision(double float64, double float32) {
    return workspace.isFloat32() ? float32 : float64;
  }

  /** Returns the record of a fit of this input. {@link Fits} adds its options and duration. */
  public FitRecord record(Loop.Outcome outcome, double relativeError, List<String> warnings) {
    checkFinite(outcome, relativeError);
    return new FitRecord(
        Map.of(),
        Arrays.stream(data.shape()).boxed().toList(),
        workspace.backend().name(),
        workspace.description(),
        outcome.stop(),
        List.copyOf(outcome.history()),
        relativeError,
        Stream.concat(warnings.stream(), outcome.warnings().stream()).toList(),
        0,
        FitRecord.Validation.NONE,
        Origin.PLAIN,
        null);
  }

  public static void checkFinite(Loop.Outcome outcome, double relativeError) {
    if (outcome.stop() == StopReason.NOT_FINITE || !Double.isFinite(relativeError)) {
      throw new BackendException("The fit overflowed; use float64, or smaller penalties.");
    }
  }
}
