// paired_fftw TAPS STREAM OUT SIZE is the twin of kernel/main.go on the system's
// FFTW. Each complex transform of SIZE carries two real blocks, which is faster
// than FFTW's real transforms. It prints the outputs per second.
#include <complex.h>
#include <fftw3.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static void require(int ok, const char *what) {
  if (!ok) {
    perror(what);
    exit(1);
  }
}

static void *read_all(const char *path, size_t element_bytes, long *count) {
  FILE *file = fopen(path, "rb");
  require(file && fseek(file, 0, SEEK_END) == 0, path);
  *count = ftell(file) / element_bytes;
  rewind(file);
  void *data = malloc(*count * element_bytes);
  require(data && (long)fread(data, element_bytes, *count, file) == *count, path);
  fclose(file);
  return data;
}

static double seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + 1e-9 * now.tv_nsec;
}

int main(int argc, char **argv) {
  require(argc == 5, "usage: paired_fftw TAPS STREAM OUT SIZE");
  long taps, samples, size = atol(argv[4]), done = 0;
  const double *kernel = read_all(argv[1], sizeof(double), &taps);
  const float *stream = read_all(argv[2], sizeof(float), &samples);
  const long step = size - taps + 1;
  float *out = malloc(samples * sizeof(float));
  fftwf_complex *block = fftwf_alloc_complex(size), *spectrum = fftwf_alloc_complex(size),
                *response = fftwf_alloc_complex(size);

  const unsigned flags = FFTW_MEASURE | FFTW_DESTROY_INPUT;
  fftwf_import_wisdom_from_filename("wisdom.txt");
  fftwf_plan forward = fftwf_plan_dft_1d(size, block, spectrum, FFTW_FORWARD, flags);
  fftwf_plan backward = fftwf_plan_dft_1d(size, spectrum, block, FFTW_BACKWARD, flags);
  fftwf_export_wisdom_to_filename("wisdom.txt");
  for (long i = 0; i < size; i++) block[i] = i < taps ? kernel[i] / size : 0;
  fftwf_execute(forward);
  for (long i = 0; i < size; i++) response[i] = conjf(spectrum[i]);

  float *parts = (float *)block;
  double start = 0;
  for (int sweep = 0; sweep < 2; sweep++) {  // the first pays for the page faults
    start = seconds();
    for (done = 0; done + step + size <= samples; done += 2 * step) {
      for (long i = 0; i < size; i++) {
        parts[2 * i] = stream[done + i];
        parts[2 * i + 1] = stream[done + step + i];
      }
      fftwf_execute(forward);
      for (long i = 0; i < size; i++) spectrum[i] *= response[i];
      fftwf_execute(backward);
      for (long i = 0; i < step; i++) {
        out[done + i] = parts[2 * i];
        out[done + step + i] = parts[2 * i + 1];
      }
    }
  }
  printf("%g\n", done / (seconds() - start));
  FILE *file = fopen(argv[3], "wb");
  require(file && (long)fwrite(out, sizeof(float), done, file) == done && fclose(file) == 0, argv[3]);
  return 0;
}
