/**
 * Gray boxes in plain Python, run inside the JVM by GraalPy. Add the dependencies {@code org.graalvm.polyglot:polyglot}
 * and {@code org.graalvm.polyglot:python} (of type {@code pom}). PyTorch does not run here: export the network to
 * ONNX, or use OptEmbed from Python.
 */
package io.optembed.bridge.graal;
