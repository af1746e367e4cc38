package dev.modewise.internal.model;

import dev.modewise.Progress;
import dev.modewise.StopReason;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * How a model came about.
 *
 * @param dataShape of the training data
 * @param device the device's name, and why it was chosen
 * @param spectra for each factor, its mode's leading eigenvalues as shares of the data's energy;
 *     empty if the fit was given its start
 * @param path the densities that were tried, if a range was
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
    double coreDensity,
    List<List<Double>> spectra,
    List<PathStep> path,
    List<String> warnings,
    double seconds) {
  /** One density of a path. Its components' names are keys of the model file. */
  public record PathStep(double density, double explainedVariance, double varianceKept) {}

  public FitRecord withRun(Map<String, String> given, double duration) {
    return new FitRecord(
        given,
        dataShape,
        backend,
        device,
        stopReason,
        history,
        relativeError,
        coreDensity,
        spectra,
        path,
        warnings,
        duration);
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
        coreDensity,
        spectra,
        path,
        warnings,
        seconds);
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
        coreDensity,
        spectra,
        path,
        warnings,
        seconds);
  }

  public FitRecord withFindings(
      List<List<Double>> newSpectra, List<PathStep> newPath, List<String> moreWarnings) {
    return new FitRecord(
        options,
        dataShape,
        backend,
        device,
        stopReason,
        history,
        relativeError,
        coreDensity,
        newSpectra,
        List.copyOf(newPath),
        Stream.concat(warnings.stream(), moreWarnings.stream()).toList(),
        seconds);
  }
}
