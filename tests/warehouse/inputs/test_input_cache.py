from itertools import count

from warehouse.inputs.input_cache import InputCache

PRICES = "issuer_id,date,close\nA,2024-01-02,{}\n"


def test_a_result_is_kept_until_a_file_or_an_argument_changes(database, load):
    cache, calls = InputCache(), count(1)

    def number_of_call(name="closes", arguments=()):
        return cache.get(database, name, arguments, lambda: next(calls))

    load({"prices/a.csv": PRICES.format(10)})
    assert [number_of_call(), number_of_call(), number_of_call("other")] == [1, 1, 2]
    load({})
    assert number_of_call() == 1
    load({"prices/a.csv": PRICES.format(11)})
    assert number_of_call() == 3
    load({"prices/b.csv": PRICES.format(12)})
    assert number_of_call() == 4
    load({"prices/b.csv": None})
    assert number_of_call() == 5
    assert [number_of_call(arguments=1), number_of_call(arguments=1)] == [6, 6]
