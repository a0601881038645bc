"""Which source serves each `kind` of `[[source]]`.

They are named, not imported, so that reading a config loads no driver and none of its libraries.
"""

SOURCES = {
    "shimmer3": "drivers.shimmer3.source:Shimmer3Source",
    "equivital": "drivers.equivital.source:EquivitalSource",
    "polar": "drivers.polar.source:PolarSource",
    "lsl": "drivers.lsl.source:LslSource",
    "can": "drivers.can.source:CanSource",
    "elm327": "drivers.elm327.source:Elm327Source",
    "iio": "drivers.iio.source:IioSource",
    "gpsd": "drivers.gpsd.source:GpsdSource",
}
