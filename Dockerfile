FROM python:3.11-slim

RUN useradd --create-home --uid 1000 noidle
COPY . /tmp/source
RUN pip install --no-cache-dir -c /tmp/source/constraints.txt /tmp/source && rm -r /tmp/source

USER noidle
WORKDIR /home/noidle
# Compiled here so that containers start at once. On another kind of CPU they compile again.
RUN python -c "from noidle.solver import steps; steps.warm_up(print)"

EXPOSE 8000
CMD ["noidle", "--help"]
