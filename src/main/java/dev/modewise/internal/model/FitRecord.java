package dev.modewise.internal.model;

import dev.modewise.Progress;
import dev.modewise.StopReason;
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
 */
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
    @Nullable Double holdoutError) {
  public FitRecord withRun(Map<String, String> given, double duration) {
    return new FitRecord(
        given,
        dataShape,
        backend,
        device,
        stopReason,
        history,
        relativeError,
        warnings,
        duration,
        holdoutError);
  }

  public FitRecord withDevice(String newBackend, String newDevice) {
    return new FitRecord(
        options,
        dataShape,
        newBackend,
        newDevice,
        stopReason,
        history,
        relativeError,
        warnings,
        seconds,
        holdoutError);
  }

  public FitRecord withOutcome(StopReason stop, List<Progress> steps, double error) {
    return new FitRecord(
        options,
        dataShape,
        backend,
        device,
        stop,
        List.copyOf(steps),
        error,
        warnings,
        seconds,
        holdoutError);
  }

  public FitRecord plusWarnings(List<String> more) {
    return new FitRecord(
        options,
        dataShape,
        backend,
        device,
        stopReason,
        history,
        relativeError,
        Stream.concat(warnings.stream(), more.stream()).toList(),
        seconds,
        holdoutError);
  }

  public FitRecord withHoldoutError(double error) {
    return new FitRecord(
        options,
        dataShape,
        backend,
        device,
        stopReason,
        history,
        relativeError,
        warnings,
        seconds,
        error);
  }
}
