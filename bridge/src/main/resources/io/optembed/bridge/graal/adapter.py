"""Runs the user's source for GraalPyGrayBox. A call returns rows of floats, or a traceback as a string."""

FILE = "<gray box>"


class Adapter:
    def __init__(self, source):
        self.source = source
        self.names = {"__name__": "gray_box"}

    def load(self):
        try:
            exec(compile(self.source, FILE, "exec"), self.names)
        except BaseException as error:
            return self.describe(error)
        return []

    def defines(self, name):
        return callable(self.names.get(name))

    def call(self, name, *vectors):
        try:
            result = self.names[name](*[[float(number) for number in vector] for vector in vectors])
            items = list(result) if hasattr(result, "__iter__") else [result]
            rows = items if items and hasattr(items[0], "__iter__") else [items]
            return [[float(number) for number in row] for row in rows]
        except BaseException as error:
            return self.describe(error)

    def describe(self, error):
        # Imports are slow here, so these wait until they are needed.
        import linecache
        import traceback

        linecache.cache[FILE] = (len(self.source), None, self.source.splitlines(True), FILE)
        return "".join(traceback.format_exception(type(error), error, error.__traceback__.tb_next))
