package dev.modewise.internal.model;

import dev.modewise.Progress;
import dev.modewise.StopReason;
import java.util.List;
import java.util.Map;

/**
 * How a model came about.
 *
 * @param dataShape of the training data
 * @param device the device's name, and why it was chosen
 * @param spectra for each factor, its mode's leading eigenvalues as shares of the data's energy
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
    List<String> warnings,
    double seconds) {}
