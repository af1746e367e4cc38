package dev.modewise.internal.model;

import dev.modewise.Progress;
import dev.modewise.StopReason;
import dev.modewise.internal.storage.Origin;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * How a model came about.
 *
 * @param dataShape of the training data
 * @param device the device's name, and why it was chosen
 * @param seconds the duration of the fit; not saved, so that equal fits give equal files
 * @param origin how the training data was read
 * @param noise what a robust fit found of it
 */
@RecordBuilder
public record FitRecord(
    Map<String, String> options,
    List<Long> dataShape,
    String backend,
    String device,
    StopReason stopReason,
    List<Progress> history,
    double relativeError,
    List<String> warnings,
    double seconds,
    Validation validation,
    Origin origin,
    @Nullable NoiseRecord noise)
    implements FitRecordBuilder.With {
  /** What further fits showed, if any were asked for. */
  public record Validation(@Nullable Double holdoutError, @Nullable RankScan scan) {
    public static final Validation NONE = new Validation(null, null);
  }

  public FitRecord withRun(Map<String, String> given, double duration) {
    return withOptions(given).withSeconds(duration);
  }

  public FitRecord withDevice(String newBackend, String newDevice) {
    return withBackend(newBackend).withDevice(newDevice);
  }

  public FitRecord withOutcome(StopReason stop, List<Progress> steps, double error) {
    return withStopReason(stop).withHistory(List.copyOf(steps)).withRelativeError(error);
  }

  public FitRecord plusWarnings(List<String> more) {
    return withWarnings(Stream.concat(warnings.stream(), more.stream()).toList());
  }

  public FitRecord withHoldoutError(@Nullable Double error) {
    return withValidation(new Validation(error, validation.scan()));
  }

  public FitRecord withScan(RankScan scan) {
    return withValidation(new Validation(validation.holdoutError(), scan));
  }

  public @Nullable Double holdoutError() {
    return validation.holdoutError();
  }

  /** Marks a finished fit whose further work someone stopped. */
  public FitRecord cancelled() {
    return withStopReason(StopReason.CANCELLED);
  }

  /** Marks the choice among the ranks that were tried before someone stopped the scan. */
  public FitRecord ofCancelledScan() {
    return cancelled()
        .plusWarnings(
            List.of(
                "The scan was cancelled, so the choice of rank is only among those that were tried."));
  }
}
