<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 http://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.optembed</groupId>
    <artifactId>optembed-parent</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>optembed-bridge</artifactId>
  <name>OptEmbed bridges to Python</name>

  <properties>
    <graal.version>25.0.3</graal.version>
  </properties>

  <dependencies>
    <dependency>
      <groupId>io.optembed</groupId>
      <artifactId>optembed-engine</artifactId>
      <version>${project.version}</version>
    </dependency>
  </dependencies>

  <build>
    <!-- setup.py takes the jar by this name. -->
    <finalName>${project.artifactId}</finalName>
    <plugins>
      <plugin>
        <artifactId>maven-surefire-plugin</artifactId>
        <configuration>
          <!-- The tests end before optimizing GraalPy's interpreter could pay. -->
          <argLine>-Xss16M --enable-native-access=ALL-UNNAMED -XX:TieredStopAtLevel=1</argLine>
        </configuration>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <!-- Optional: those who want the GraalPy bridge declare it themselves. -->
    <profile>
      <id>graal</id>
      <activation><property><name>!optembed.wheel</name></property></activation>
      <dependencies>
        <dependency>
          <groupId>org.graalvm.polyglot</groupId>
          <artifactId>polyglot</artifactId>
          <version>${graal.version}</version>
          <optional>true</optional>
        </dependency>
      </dependencies>
    </profile>

    <!-- The wheel serves Python, so it neither holds that bridge nor downloads anything for it. -->
    <profile>
      <id>wheel</id>
      <activation><property><name>optembed.wheel</name></property></activation>
      <build>
        <plugins>
          <plugin>
            <artifactId>maven-compiler-plugin</artifactId>
            <configuration><excludes><exclude>**/graal/**</exclude></excludes></configuration>
          </plugin>
          <plugin>
            <artifactId>maven-jar-plugin</artifactId>
            <configuration>
              <forceCreation>true</forceCreation>
              <excludes><exclude>**/graal/**</exclude></excludes>
            </configuration>
          </plugin>
        </plugins>
      </build>
    </profile>

    <!-- Off under -Dmaven.test.skip, so that building the wheel downloads nothing that only tests need. -->
    <profile>
      <id>tests</id>
      <activation><property><name>!maven.test.skip</name></property></activation>
      <dependencies>
        <dependency>
          <groupId>org.junit.jupiter</groupId>
          <artifactId>junit-jupiter</artifactId>
          <scope>test</scope>
        </dependency>
        <dependency>
          <groupId>org.graalvm.polyglot</groupId>
          <artifactId>python</artifactId>
          <version>${graal.version}</version>
          <type>pom</type>
          <scope>test</scope>
        </dependency>
        <dependency>
          <groupId>com.google.ortools</groupId>
          <artifactId>ortools-${ortools.platform}</artifactId>
          <version>${ortools.version}</version>
          <scope>test</scope>
        </dependency>
      </dependencies>
    </profile>
  </profiles>
</project>
