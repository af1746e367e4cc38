package dev.modewise.spark;

import dev.modewise.Outside;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** A standalone Spark master and two worker processes on loopback. */
final class Cluster implements AutoCloseable {
  private static final String HOST = "127.0.0.1";

  private final List<Process> processes = new ArrayList<>();
  private final Path home;
  final String url;

  Cluster(Path home) throws IOException {
    this.home = home;
    // A worker starts executors from a Spark installation, so this lays one out.
    Files.createFile(home.resolve("RELEASE"));
    Files.createDirectory(home.resolve("jars"));
    int port;
    try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = socket.getLocalPort();
    }
    url = "spark://" + HOST + ":" + port;
    start("master", "org.apache.spark.deploy.master.Master", "--port", "" + port);
    for (String name : List.of("first", "second")) {
      start(
          name,
          "org.apache.spark.deploy.worker.Worker",
          "--cores",
          "1",
          "--memory",
          "1g",
          "--work-dir",
          home.resolve(name).toString(),
          url);
    }
  }

  private void start(String name, String main, String... arguments) throws IOException {
    List<String> command =
        Outside.java(
            "-Dspark.master.rest.enabled=false", main, "--host", HOST, "--webui-port", "0");
    command.addAll(List.of(arguments));
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .redirectErrorStream(true)
            .redirectOutput(home.resolve(name + ".log").toFile());
    builder
        .environment()
        .putAll(
            Map.of(
                "SPARK_HOME",
                home.toString(),
                "SPARK_SCALA_VERSION",
                "2.13",
                "SPARK_LOCAL_IP",
                HOST,
                "SPARK_LOCAL_DIRS",
                home.toString()));
    processes.add(builder.start());
  }

  /** Returns the executors' processes. */
  List<ProcessHandle> executors() {
    return processes.stream().flatMap(Process::children).filter(ProcessHandle::isAlive).toList();
  }

  @Override
  public void close() {
    List<ProcessHandle> all =
        Stream.concat(processes.stream().map(Process::toHandle), executors().stream()).toList();
    all.forEach(ProcessHandle::destroyForcibly);
    all.forEach(process -> process.onExit().join());
  }
}
