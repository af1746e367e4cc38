package dev.modewise.internal.model;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.modewise.Progress;
import dev.modewise.StopReason;
import dev.modewise.internal.storage.Origin;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The keys of metadata.json that every method has: the components' names, in snake case. */
record Metadata(
    int formatVersion,
    String libraryVersion,
    String method,
    List<String> arrays,
    List<Long> dataShape,
    List<Integer> modes,
    List<Integer> ranks,
    Map<String, String> options,
    String backend,
    String device,
    String stopReason,
    double relativeError,
    double explainedVariance,
    List<String> warnings,
    List<Step> history,
    List<Axis> labels,
    @Nullable Double holdoutError,
    @Nullable RankScan scan,
    @Nullable Origin readAs,
    @Nullable Long setAside) {
  // These mirror public records, so that renaming one of those cannot change the format.
  record Step(
      int iteration,
      int iterationLimit,
      double objective,
      double primalResidual,
      double dualResidual) {}

  record Axis(String name, List<String> labels) {}

  static Metadata of(ModelContent<?> model, int formatVersion, List<String> arrays) {
    FitRecord fit = model.fit();

    return new Metadata(
        formatVersion,
        Version.current(),
        model.method().label(),
        arrays,
        fit.dataShape(),
        model.modes(),
        Arrays.stream(model.ranks()).boxed().toList(),
        new TreeMap<>(fit.options()),
        fit.backend(),
        fit.device(),
        Text.lower(fit.stopReason()),
        fit.relativeError(),
        model.explainedVariance(),
        fit.warnings(),
        fit.history().stream()
            .map(
                p ->
                    new Step(
                        p.iteration(),
                        p.iterationLimit(),
                        p.objective(),
                        p.primalResidual(),
                        p.dualResidual()))
            .toList(),
        model.labels().stream().map(axis -> new Axis(axis.name(), axis.labels())).toList(),
        fit.holdoutError(),
        fit.validation().scan(),
        fit.origin(),
        fit.noise() == null ? null : fit.noise().setAside());
  }

  Codec.Common toCommon(Map<String, Tensor> read) {
    FitRecord fit =
        new FitRecord(
            Map.copyOf(options),
            List.copyOf(dataShape),
            requireNonNull(backend),
            requireNonNull(device),
            StopReason.valueOf(stopReason.toUpperCase(Locale.ROOT)),
            history.stream()
                .map(
                    s ->
                        new Progress(
                            s.iteration(),
                            s.iterationLimit(),
                            s.objective(),
                            s.primalResidual(),
                            s.dualResidual()))
                .toList(),
            relativeError,
            List.copyOf(warnings),
            0,
            new FitRecord.Validation(
                holdoutError,
                scan == null
                    ? null
                    : new RankScan(
                        List.copyOf(scan.steps()),
                        scan.suggestedRank(),
                        requireNonNull(scan.reason()))),
            requireNonNullElse(readAs, Origin.UNRECORDED),
            setAside == null ? null : NoiseRecord.in(read, dataShape.size(), setAside));
    return new Codec.Common(
        List.copyOf(modes),
        IntStream.range(0, modes.size())
            .mapToObj(j -> requireNonNull(read.get("factor_" + j)))
            .toList(),
        labels.stream().map(axis -> new AxisLabels(axis.name(), axis.labels())).toList(),
        fit);
  }
}
