asyncapi: 3.0.0
info:
  title: metstream
  version: 0.1.0
  description: Addresses start with the namespace, which is a setting. Input may have
    any key and lie on any partition.
  license:
    name: MIT
defaultContentType: application/json
servers:
  local:
    host: 127.0.0.1:9092
    protocol: kafka
channels:
  reference:
    address: metstream.reference
    summary: Station entries and calibrations
    messages:
      reference.station:
        $ref: '#/components/messages/reference.station'
      reference.station.bulletin:
        $ref: '#/components/messages/reference.station.bulletin'
      reference.drought-calibration:
        $ref: '#/components/messages/reference.drought-calibration'
      reference.drought-calibration.bulletin:
        $ref: '#/components/messages/reference.drought-calibration.bulletin'
      reference.sounding-calibration:
        $ref: '#/components/messages/reference.sounding-calibration'
      reference.sounding-calibration.bulletin:
        $ref: '#/components/messages/reference.sounding-calibration.bulletin'
      reference.humidity-calibration:
        $ref: '#/components/messages/reference.humidity-calibration'
      reference.humidity-calibration.bulletin:
        $ref: '#/components/messages/reference.humidity-calibration.bulletin'
  obs.hourly:
    address: metstream.obs.hourly
    summary: Hourly station observations, decoded or as they were sent
    messages:
      obs.hourly:
        $ref: '#/components/messages/obs.hourly'
      obs.hourly.bulletin:
        $ref: '#/components/messages/obs.hourly.bulletin'
      obs.hourly.text:
        $ref: '#/components/messages/obs.hourly.text'
      obs.hourly.bufr:
        $ref: '#/components/messages/obs.hourly.bufr'
      obs.hourly.feed:
        $ref: '#/components/messages/obs.hourly.feed'
      obs.hourly.xml:
        $ref: '#/components/messages/obs.hourly.xml'
  obs.daily:
    address: metstream.obs.daily
    summary: Reported station days
    messages:
      obs.daily:
        $ref: '#/components/messages/obs.daily'
      obs.daily.bulletin:
        $ref: '#/components/messages/obs.daily.bulletin'
  obs.soundings:
    address: metstream.obs.soundings
    summary: Ascents, decoded or as they were sent
    messages:
      obs.soundings:
        $ref: '#/components/messages/obs.soundings'
      obs.soundings.bulletin:
        $ref: '#/components/messages/obs.soundings.bulletin'
      obs.soundings.temp:
        $ref: '#/components/messages/obs.soundings.temp'
      obs.soundings.bufr:
        $ref: '#/components/messages/obs.soundings.bufr'
  obs.tracks:
    address: metstream.obs.tracks
    summary: Tropical cyclone fixes
    messages:
      obs.tracks:
        $ref: '#/components/messages/obs.tracks'
      obs.tracks.bulletin:
        $ref: '#/components/messages/obs.tracks.bulletin'
  obs.minutes:
    address: metstream.obs.minutes
    summary: Rain over 1 to 30 minutes
    messages:
      obs.minutes:
        $ref: '#/components/messages/obs.minutes'
      obs.minutes.bulletin:
        $ref: '#/components/messages/obs.minutes.bulletin'
  obs.radar:
    address: metstream.obs.radar
    summary: References to radar volumes in the store
    messages:
      obs.radar:
        $ref: '#/components/messages/obs.radar'
      obs.radar.bulletin:
        $ref: '#/components/messages/obs.radar.bulletin'
  packs.surface:
    address: metstream.packs.surface
    summary: Input of the stage surface
    messages:
      pack.hour-report:
        $ref: '#/components/messages/pack.hour-report'
      pack.hours:
        $ref: '#/components/messages/pack.hours'
      pack.days:
        $ref: '#/components/messages/pack.days'
      pack.promotions:
        $ref: '#/components/messages/pack.promotions'
      pack.hour-table:
        $ref: '#/components/messages/pack.hour-table'
      pack.coded-hours:
        $ref: '#/components/messages/pack.coded-hours'
  packs.drought:
    address: metstream.packs.drought
    summary: Input of the stage drought
    messages:
      pack.stations:
        $ref: '#/components/messages/pack.stations'
      pack.calibrations:
        $ref: '#/components/messages/pack.calibrations'
      pack.part-days:
        $ref: '#/components/messages/pack.part-days'
      pack.days:
        $ref: '#/components/messages/pack.days'
      pack.promotions:
        $ref: '#/components/messages/pack.promotions'
  packs.provinces:
    address: metstream.packs.provinces
    summary: Input of the stage provinces
    messages:
      pack.grades:
        $ref: '#/components/messages/pack.grades'
      pack.promotions:
        $ref: '#/components/messages/pack.promotions'
  packs.soundings:
    address: metstream.packs.soundings
    summary: Input of the stage soundings
    messages:
      pack.stations:
        $ref: '#/components/messages/pack.stations'
      pack.ranges:
        $ref: '#/components/messages/pack.ranges'
      pack.parts:
        $ref: '#/components/messages/pack.parts'
      pack.promotions:
        $ref: '#/components/messages/pack.promotions'
  packs.typhoon:
    address: metstream.packs.typhoon
    summary: Input of the stage typhoon
    messages:
      pack.stations:
        $ref: '#/components/messages/pack.stations'
      pack.fixes:
        $ref: '#/components/messages/pack.fixes'
      pack.gauges:
        $ref: '#/components/messages/pack.gauges'
      pack.promotions:
        $ref: '#/components/messages/pack.promotions'
  packs.rainrate:
    address: metstream.packs.rainrate
    summary: Input of the stage rainrate
    messages:
      pack.stations:
        $ref: '#/components/messages/pack.stations'
      pack.rain:
        $ref: '#/components/messages/pack.rain'
      pack.promotions:
        $ref: '#/components/messages/pack.promotions'
  packs.humidity:
    address: metstream.packs.humidity
    summary: Input of the stage humidity
    messages:
      pack.lines:
        $ref: '#/components/messages/pack.lines'
      pack.wet:
        $ref: '#/components/messages/pack.wet'
      pack.promotions:
        $ref: '#/components/messages/pack.promotions'
  packs.volumes:
    address: metstream.packs.volumes
    summary: Input of the stage volumes
    messages:
      pack.stations:
        $ref: '#/components/messages/pack.stations'
      pack.volumes:
        $ref: '#/components/messages/pack.volumes'
      pack.profiles:
        $ref: '#/components/messages/pack.profiles'
      pack.promotions:
        $ref: '#/components/messages/pack.promotions'
  packs.alerts:
    address: metstream.packs.alerts
    summary: Input of the stage alerts
    messages:
      pack.stations:
        $ref: '#/components/messages/pack.stations'
      pack.coverage:
        $ref: '#/components/messages/pack.coverage'
      pack.signals:
        $ref: '#/components/messages/pack.signals'
      pack.ticks:
        $ref: '#/components/messages/pack.ticks'
      pack.trials:
        $ref: '#/components/messages/pack.trials'
      pack.promotions:
        $ref: '#/components/messages/pack.promotions'
  packs.silence:
    address: metstream.packs.silence
    summary: Input of the stage silence
    messages:
      pack.stations:
        $ref: '#/components/messages/pack.stations'
      pack.seen:
        $ref: '#/components/messages/pack.seen'
      pack.ticks:
        $ref: '#/components/messages/pack.ticks'
      pack.promotions:
        $ref: '#/components/messages/pack.promotions'
  station.days:
    address: metstream.station.days
    summary: Checked station days
    messages:
      station.days:
        $ref: '#/components/messages/station.days'
  drought.daily:
    address: metstream.drought.daily
    summary: The daily drought index
    messages:
      drought.daily:
        $ref: '#/components/messages/drought.daily'
  drought.monthly:
    address: metstream.drought.monthly
    summary: The monthly drought indices
    messages:
      drought.monthly:
        $ref: '#/components/messages/drought.monthly'
  drought.events:
    address: metstream.drought.events
    summary: Drought events at stations
    messages:
      drought.events:
        $ref: '#/components/messages/drought.events'
  drought.provinces:
    address: metstream.drought.provinces
    summary: The share of a province's stations in each drought grade
    messages:
      drought.provinces:
        $ref: '#/components/messages/drought.provinces'
  soundings.qc:
    address: metstream.soundings.qc
    summary: Checked ascents
    messages:
      soundings.qc:
        $ref: '#/components/messages/soundings.qc'
  soundings.monthly:
    address: metstream.soundings.monthly
    summary: Each station's ascents and flag rates, by month
    messages:
      soundings.monthly:
        $ref: '#/components/messages/soundings.monthly'
  typhoon.days:
    address: metstream.typhoon.days
    summary: Station days with typhoon rain or wind
    messages:
      typhoon.days:
        $ref: '#/components/messages/typhoon.days'
  typhoon.indices:
    address: metstream.typhoon.indices
    summary: Typhoon indices by month and year
    messages:
      typhoon.indices:
        $ref: '#/components/messages/typhoon.indices'
  typhoon.storms:
    address: metstream.typhoon.storms
    summary: Each storm's stations, peaks and share of the index
    messages:
      typhoon.storms:
        $ref: '#/components/messages/typhoon.storms'
  rain.statistics:
    address: metstream.rain.statistics
    summary: Rain rates by percentage of time, from gauges and the ITU maps
    messages:
      rain.statistics:
        $ref: '#/components/messages/rain.statistics'
  humidity.stations:
    address: metstream.humidity.stations
    summary: Reflectivity and humidity of wet station hours
    messages:
      humidity.stations:
        $ref: '#/components/messages/humidity.stations'
  humidity.errors:
    address: metstream.humidity.errors
    summary: Each station's running bias and RMSE of that humidity
    messages:
      humidity.errors:
        $ref: '#/components/messages/humidity.errors'
  humidity.volumes:
    address: metstream.humidity.volumes
    summary: References to grids of humidity from radar volumes
    messages:
      humidity.volumes:
        $ref: '#/components/messages/humidity.volumes'
  alerts:
    address: metstream.alerts
    summary: Each hazard's Alert, Updates and Cancel
    messages:
      alerts:
        $ref: '#/components/messages/alerts'
  alerts.heartbeat:
    address: metstream.alerts.heartbeat
    summary: Signs of life from the alerts service
    messages:
      alerts.heartbeat:
        $ref: '#/components/messages/alerts.heartbeat'
  dead-letters:
    address: metstream.dead-letters
    summary: Refused input
    messages:
      dead-letters:
        $ref: '#/components/messages/dead-letters'
  alerts.deliveries:
    address: metstream.alerts.deliveries
    summary: 'Internal: what each webhook has been sent'
    messages:
      alerts.deliveries:
        $ref: '#/components/messages/alerts.deliveries'
operations:
  receive.reference:
    action: receive
    channel:
      $ref: '#/channels/reference'
  receive.obs.hourly:
    action: receive
    channel:
      $ref: '#/channels/obs.hourly'
  receive.obs.daily:
    action: receive
    channel:
      $ref: '#/channels/obs.daily'
  receive.obs.soundings:
    action: receive
    channel:
      $ref: '#/channels/obs.soundings'
  receive.obs.tracks:
    action: receive
    channel:
      $ref: '#/channels/obs.tracks'
  receive.obs.minutes:
    action: receive
    channel:
      $ref: '#/channels/obs.minutes'
  receive.obs.radar:
    action: receive
    channel:
      $ref: '#/channels/obs.radar'
  send.station.days:
    action: send
    channel:
      $ref: '#/channels/station.days'
  send.drought.daily:
    action: send
    channel:
      $ref: '#/channels/drought.daily'
  send.drought.monthly:
    action: send
    channel:
      $ref: '#/channels/drought.monthly'
  send.drought.events:
    action: send
    channel:
      $ref: '#/channels/drought.events'
  send.drought.provinces:
    action: send
    channel:
      $ref: '#/channels/drought.provinces'
  send.soundings.qc:
    action: send
    channel:
      $ref: '#/channels/soundings.qc'
  send.soundings.monthly:
    action: send
    channel:
      $ref: '#/channels/soundings.monthly'
  send.typhoon.days:
    action: send
    channel:
      $ref: '#/channels/typhoon.days'
  send.typhoon.indices:
    action: send
    channel:
      $ref: '#/channels/typhoon.indices'
  send.typhoon.storms:
    action: send
    channel:
      $ref: '#/channels/typhoon.storms'
  send.rain.statistics:
    action: send
    channel:
      $ref: '#/channels/rain.statistics'
  send.humidity.stations:
    action: send
    channel:
      $ref: '#/channels/humidity.stations'
  send.humidity.errors:
    action: send
    channel:
      $ref: '#/channels/humidity.errors'
  send.humidity.volumes:
    action: send
    channel:
      $ref: '#/channels/humidity.volumes'
  send.alerts:
    action: send
    channel:
      $ref: '#/channels/alerts'
  send.alerts.heartbeat:
    action: send
    channel:
      $ref: '#/channels/alerts.heartbeat'
  send.dead-letters:
    action: send
    channel:
      $ref: '#/channels/dead-letters'
  send.alerts.deliveries:
    action: send
    channel:
      $ref: '#/channels/alerts.deliveries'
components:
  messages:
    reference.station:
      payload:
        $ref: '#/components/schemas/Station'
    reference.station.bulletin:
      summary: Many in one record. A bad one does not sink the rest.
      payload:
        type: array
        items:
          $ref: '#/components/schemas/Station'
    reference.drought-calibration:
      payload:
        $ref: '#/components/schemas/DroughtCalibration'
    reference.drought-calibration.bulletin:
      summary: Many in one record. A bad one does not sink the rest.
      payload:
        type: array
        items:
          $ref: '#/components/schemas/DroughtCalibration'
    reference.sounding-calibration:
      payload:
        $ref: '#/components/schemas/SoundingCalibration'
    reference.sounding-calibration.bulletin:
      summary: Many in one record. A bad one does not sink the rest.
      payload:
        type: array
        items:
          $ref: '#/components/schemas/SoundingCalibration'
    reference.humidity-calibration:
      payload:
        $ref: '#/components/schemas/HumidityCalibration'
    reference.humidity-calibration.bulletin:
      summary: Many in one record. A bad one does not sink the rest.
      payload:
        type: array
        items:
          $ref: '#/components/schemas/HumidityCalibration'
    obs.hourly:
      payload:
        $ref: '#/components/schemas/HourlyObservation'
    obs.hourly.bulletin:
      summary: Many in one record. A bad one does not sink the rest.
      payload:
        type: array
        items:
          $ref: '#/components/schemas/HourlyObservation'
    obs.hourly.text:
      summary: SYNOP bulletins, a CMA Z-file or TOA5. It may be gzipped.
      contentType: text/plain
      headers:
        type: object
        properties:
          month:
            type: string
            description: Of SYNOP, such as 2023-01. Without it, the file's name or
              the timestamp decides
          filename:
            type: string
            description: The name that the file had, which may tell its month or its
              correction
          station:
            type: string
            description: For a logger's table
          timezone:
            type: string
            description: Of times with no offset, such as +08:00
      payload:
        type: string
    obs.hourly.bufr:
      summary: Surface BUFR. It may be gzipped.
      contentType: application/bufr
      headers:
        type: object
        properties:
          month:
            type: string
            description: Of SYNOP, such as 2023-01. Without it, the file's name or
              the timestamp decides
          filename:
            type: string
            description: The name that the file had, which may tell its month or its
              correction
          station:
            type: string
            description: For a logger's table
          timezone:
            type: string
            description: Of times with no offset, such as +08:00
      payload:
        type: string
        format: binary
    obs.hourly.feed:
      summary: A reply of CIMISS, 天擎 or Taiwan's CWA. It may be gzipped.
      contentType: application/json
      headers:
        type: object
        properties:
          month:
            type: string
            description: Of SYNOP, such as 2023-01. Without it, the file's name or
              the timestamp decides
          filename:
            type: string
            description: The name that the file had, which may tell its month or its
              correction
          station:
            type: string
            description: For a logger's table
          timezone:
            type: string
            description: Of times with no offset, such as +08:00
      payload:
        type: object
    obs.hourly.xml:
      summary: A reply of CIMISS or 天擎 in XML. It may be gzipped.
      contentType: application/xml
      headers:
        type: object
        properties:
          month:
            type: string
            description: Of SYNOP, such as 2023-01. Without it, the file's name or
              the timestamp decides
          filename:
            type: string
            description: The name that the file had, which may tell its month or its
              correction
          station:
            type: string
            description: For a logger's table
          timezone:
            type: string
            description: Of times with no offset, such as +08:00
      payload:
        type: string
    obs.daily:
      payload:
        $ref: '#/components/schemas/DailyObservation'
    obs.daily.bulletin:
      summary: Many in one record. A bad one does not sink the rest.
      payload:
        type: array
        items:
          $ref: '#/components/schemas/DailyObservation'
    obs.soundings:
      payload:
        $ref: '#/components/schemas/SoundingObservation'
    obs.soundings.bulletin:
      summary: Many in one record. A bad one does not sink the rest.
      payload:
        type: array
        items:
          $ref: '#/components/schemas/SoundingObservation'
    obs.soundings.temp:
      summary: TEMP, TEMP SHIP and PILOT reports, with or without their envelope;
        or a CMA export, IGRA2 data or a Wyoming listing.
      contentType: text/plain
      headers:
        type: object
        properties:
          content-type:
            type: string
            description: text/plain
          month:
            type: string
            description: Such as 2020-11. Without it, the latest month that fits the
              record's timestamp
      payload:
        type: string
    obs.soundings.bufr:
      summary: BUFR 3 09 052, 3 09 057 or 3 09 007, with or without its heading.
      contentType: application/bufr
      payload:
        type: string
        format: binary
    obs.tracks:
      payload:
        $ref: '#/components/schemas/Fix'
    obs.tracks.bulletin:
      summary: Many in one record. A bad one does not sink the rest.
      payload:
        type: array
        items:
          $ref: '#/components/schemas/Fix'
    obs.minutes:
      payload:
        $ref: '#/components/schemas/RainIntervals'
    obs.minutes.bulletin:
      summary: Many in one record. A bad one does not sink the rest.
      payload:
        type: array
        items:
          $ref: '#/components/schemas/RainIntervals'
    obs.radar:
      payload:
        $ref: '#/components/schemas/RadarVolume'
    obs.radar.bulletin:
      summary: Many in one record. A bad one does not sink the rest.
      payload:
        type: array
        items:
          $ref: '#/components/schemas/RadarVolume'
    pack.hour-report:
      payload:
        $ref: '#/components/schemas/HourReportPack'
    pack.hours:
      payload:
        $ref: '#/components/schemas/HoursPack'
    pack.days:
      payload:
        $ref: '#/components/schemas/DaysPack'
    pack.promotions:
      payload:
        $ref: '#/components/schemas/PromotionsPack'
    pack.hour-table:
      payload:
        $ref: '#/components/schemas/HourTablePack'
    pack.coded-hours:
      payload:
        $ref: '#/components/schemas/CodedHoursPack'
    pack.stations:
      payload:
        $ref: '#/components/schemas/StationsPack'
    pack.calibrations:
      payload:
        $ref: '#/components/schemas/CalibrationsPack'
    pack.part-days:
      payload:
        $ref: '#/components/schemas/PartDaysPack'
    pack.grades:
      payload:
        $ref: '#/components/schemas/GradesPack'
    pack.ranges:
      payload:
        $ref: '#/components/schemas/RangesPack'
    pack.parts:
      payload:
        $ref: '#/components/schemas/PartsPack'
    pack.fixes:
      payload:
        $ref: '#/components/schemas/FixesPack'
    pack.gauges:
      payload:
        $ref: '#/components/schemas/GaugesPack'
    pack.rain:
      payload:
        $ref: '#/components/schemas/RainPack'
    pack.lines:
      payload:
        $ref: '#/components/schemas/LinesPack'
    pack.wet:
      payload:
        $ref: '#/components/schemas/WetPack'
    pack.volumes:
      payload:
        $ref: '#/components/schemas/VolumesPack'
    pack.profiles:
      payload:
        $ref: '#/components/schemas/ProfilesPack'
    pack.coverage:
      payload:
        $ref: '#/components/schemas/CoveragePack'
    pack.signals:
      payload:
        $ref: '#/components/schemas/SignalsPack'
    pack.ticks:
      payload:
        $ref: '#/components/schemas/TicksPack'
    pack.trials:
      payload:
        $ref: '#/components/schemas/TrialsPack'
    pack.seen:
      payload:
        $ref: '#/components/schemas/SeenPack'
    station.days:
      payload:
        $ref: '#/components/schemas/StationDay'
      headers:
        type: object
        properties:
          content-type:
            type: string
            description: application/json
          ce_specversion:
            type: string
            description: '1.0'
          ce_id:
            type: string
            description: The product's id
          ce_source:
            type: string
            description: /NAMESPACE/SERVICE
          ce_type:
            type: string
            description: metstream.TOPIC.v1
          ce_subject:
            type: string
            description: The station or region
          ce_time:
            type: string
            description: When the observation ended
    drought.daily:
      payload:
        $ref: '#/components/schemas/DroughtDay'
      headers:
        type: object
        properties:
          content-type:
            type: string
            description: application/json
          ce_specversion:
            type: string
            description: '1.0'
          ce_id:
            type: string
            description: The product's id
          ce_source:
            type: string
            description: /NAMESPACE/SERVICE
          ce_type:
            type: string
            description: metstream.TOPIC.v1
          ce_subject:
            type: string
            description: The station or region
          ce_time:
            type: string
            description: When the observation ended
    drought.monthly:
      payload:
        $ref: '#/components/schemas/DroughtMonth'
      headers:
        type: object
        properties:
          content-type:
            type: string
            description: application/json
          ce_specversion:
            type: string
            description: '1.0'
          ce_id:
            type: string
            description: The product's id
          ce_source:
            type: string
            description: /NAMESPACE/SERVICE
          ce_type:
            type: string
            description: metstream.TOPIC.v1
          ce_subject:
            type: string
            description: The station or region
          ce_time:
            type: string
            description: When the observation ended
    drought.events:
      payload:
        $ref: '#/components/schemas/DroughtEvent'
      headers:
        type: object
        properties:
          content-type:
            type: string
            description: application/json
          ce_specversion:
            type: string
            description: '1.0'
          ce_id:
            type: string
            description: The product's id
          ce_source:
            type: string
            description: /NAMESPACE/SERVICE
          ce_type:
            type: string
            description: metstream.TOPIC.v1
          ce_subject:
            type: string
            description: The station or region
          ce_time:
            type: string
            description: When the observation ended
    drought.provinces:
      payload:
        $ref: '#/components/schemas/ProvinceDay'
      headers:
        type: object
        properties:
          content-type:
            type: string
            description: application/json
          ce_specversion:
            type: string
            description: '1.0'
          ce_id:
            type: string
            description: The product's id
          ce_source:
            type: string
            description: /NAMESPACE/SERVICE
          ce_type:
            type: string
            description: metstream.TOPIC.v1
          ce_subject:
            type: string
            description: The station or region
          ce_time:
            type: string
            description: When the observation ended
    soundings.qc:
      payload:
        $ref: '#/components/schemas/CheckedSounding'
      headers:
        type: object
        properties:
          content-type:
            type: string
            description: application/json
          ce_specversion:
            type: string
            description: '1.0'
          ce_id:
            type: string
            description: The product's id
          ce_source:
            type: string
            description: /NAMESPACE/SERVICE
          ce_type:
            type: string
            description: metstream.TOPIC.v1
          ce_subject:
            type: string
            description: The station or region
          ce_time:
            type: string
            description: When the observation ended
    soundings.monthly:
      payload:
        $ref: '#/components/schemas/SoundingMonth'
      headers:
        type: object
        properties:
          content-type:
            type: string
            description: application/json
          ce_specversion:
            type: string
            description: '1.0'
          ce_id:
            type: string
            description: The product's id
          ce_source:
            type: string
            description: /NAMESPACE/SERVICE
          ce_type:
            type: string
            description: metstream.TOPIC.v1
          ce_subject:
            type: string
            description: The station or region
          ce_time:
            type: string
            description: When the observation ended
    typhoon.days:
      payload:
        $ref: '#/components/schemas/TyphoonDay'
      headers:
        type: object
        properties:
          content-type:
            type: string
            description: application/json
          ce_specversion:
            type: string
            description: '1.0'
          ce_id:
            type: string
            description: The product's id
          ce_source:
            type: string
            description: /NAMESPACE/SERVICE
          ce_type:
            type: string
            description: metstream.TOPIC.v1
          ce_subject:
            type: string
            description: The station or region
          ce_time:
            type: string
            description: When the observation ended
    typhoon.indices:
      payload:
        $ref: '#/components/schemas/TyphoonIndex'
      headers:
        type: object
        properties:
          content-type:
            type: string
            description: application/json
          ce_specversion:
            type: string
            description: '1.0'
          ce_id:
            type: string
            description: The product's id
          ce_source:
            type: string
            description: /NAMESPACE/SERVICE
          ce_type:
            type: string
            description: metstream.TOPIC.v1
          ce_subject:
            type: string
            description: The station or region
          ce_time:
            type: string
            description: When the observation ended
    typhoon.storms:
      payload:
        $ref: '#/components/schemas/TyphoonStorm'
      headers:
        type: object
        properties:
          content-type:
            type: string
            description: application/json
          ce_specversion:
            type: string
            description: '1.0'
          ce_id:
            type: string
            description: The product's id
          ce_source:
            type: string
            description: /NAMESPACE/SERVICE
          ce_type:
            type: string
            description: metstream.TOPIC.v1
          ce_subject:
            type: string
            description: The station or region
          ce_time:
            type: string
            description: When the observation ended
    rain.statistics:
      payload:
        $ref: '#/components/schemas/RainStatistic'
      headers:
        type: object
        properties:
          content-type:
            type: string
            description: application/json
          ce_specversion:
            type: string
            description: '1.0'
          ce_id:
            type: string
            description: The product's id
          ce_source:
            type: string
            description: /NAMESPACE/SERVICE
          ce_type:
            type: string
            description: metstream.TOPIC.v1
          ce_subject:
            type: string
            description: The station or region
          ce_time:
            type: string
            description: When the observation ended
    humidity.stations:
      payload:
        $ref: '#/components/schemas/WetHour'
      headers:
        type: object
        properties:
          content-type:
            type: string
            description: application/json
          ce_specversion:
            type: string
            description: '1.0'
          ce_id:
            type: string
            description: The product's id
          ce_source:
            type: string
            description: /NAMESPACE/SERVICE
          ce_type:
            type: string
            description: metstream.TOPIC.v1
          ce_subject:
            type: string
            description: The station or region
          ce_time:
            type: string
            description: When the observation ended
    humidity.errors:
      payload:
        $ref: '#/components/schemas/HumidityError'
      headers:
        type: object
        properties:
          content-type:
            type: string
            description: application/json
          ce_specversion:
            type: string
            description: '1.0'
          ce_id:
            type: string
            description: The product's id
          ce_source:
            type: string
            description: /NAMESPACE/SERVICE
          ce_type:
            type: string
            description: metstream.TOPIC.v1
          ce_subject:
            type: string
            description: The station or region
          ce_time:
            type: string
            description: When the observation ended
    humidity.volumes:
      payload:
        $ref: '#/components/schemas/HumidityVolume'
      headers:
        type: object
        properties:
          content-type:
            type: string
            description: application/json
          ce_specversion:
            type: string
            description: '1.0'
          ce_id:
            type: string
            description: The product's id
          ce_source:
            type: string
            description: /NAMESPACE/SERVICE
          ce_type:
            type: string
            description: metstream.TOPIC.v1
          ce_subject:
            type: string
            description: The station or region
          ce_time:
            type: string
            description: When the observation ended
    alerts:
      payload:
        $ref: '#/components/schemas/Alert'
      headers:
        type: object
        properties:
          content-type:
            type: string
            description: application/json
          ce_specversion:
            type: string
            description: '1.0'
          ce_id:
            type: string
            description: The product's id
          ce_source:
            type: string
            description: /NAMESPACE/SERVICE
          ce_type:
            type: string
            description: metstream.TOPIC.v1
          ce_subject:
            type: string
            description: The station or region
          ce_time:
            type: string
            description: When the observation ended
    alerts.heartbeat:
      payload:
        $ref: '#/components/schemas/Heartbeat'
      headers:
        type: object
        properties:
          content-type:
            type: string
            description: application/json
          ce_specversion:
            type: string
            description: '1.0'
          ce_id:
            type: string
            description: The product's id
          ce_source:
            type: string
            description: /NAMESPACE/SERVICE
          ce_type:
            type: string
            description: metstream.TOPIC.v1
          ce_subject:
            type: string
            description: The station or region
          ce_time:
            type: string
            description: When the observation ended
    dead-letters:
      payload:
        $ref: '#/components/schemas/DeadLetter'
      headers:
        type: object
        properties:
          content-type:
            type: string
            description: application/json
          ce_specversion:
            type: string
            description: '1.0'
          ce_id:
            type: string
            description: The product's id
          ce_source:
            type: string
            description: /NAMESPACE/SERVICE
          ce_type:
            type: string
            description: metstream.TOPIC.v1
          ce_subject:
            type: string
            description: The station or region
          ce_time:
            type: string
            description: When the observation ended
    alerts.deliveries:
      payload:
        $ref: '#/components/schemas/DeliveryEntry'
  schemas:
    Alert:
      description: One message in the life of a hazard. A monitoring notice, not an
        official warning.
      properties:
        id:
          description: Follows from key and revision; never has two contents
          title: Id
          type: string
        revision:
          description: Only rises. For each record key, keep the highest
          title: Revision
          type: integer
        mode:
          description: 'archive: over three days old when its data arrived'
          enum:
          - live
          - archive
          - replay
          title: Mode
          type: string
        hazard:
          enum:
          - drought
          - typhoon
          - rain
          - sounding
          - silence
          - test
          title: Hazard
          type: string
        incident:
          description: Names this hazard. The same in all its messages
          title: Incident
          type: string
        severity:
          enum:
          - Minor
          - Moderate
          - Severe
          - Extreme
          title: Severity
          type: string
        station:
          anyOf:
          - type: string
          - type: 'null'
          description: Null if it concerns the whole network
          title: Station
        lat:
          anyOf:
          - type: number
          - type: 'null'
          title: Lat
        lon:
          anyOf:
          - type: number
          - type: 'null'
          title: Lon
        province:
          anyOf:
          - type: string
          - type: 'null'
          title: Province
        area:
          title: Area
          type: string
        area_zh:
          title: Area Zh
          type: string
        headline:
          title: Headline
          type: string
        headline_zh:
          title: Headline Zh
          type: string
        description:
          title: Description
          type: string
        description_zh:
          title: Description Zh
          type: string
        onset:
          format: date-time
          title: Onset
          type: string
        expires:
          anyOf:
          - format: date-time
            type: string
          - type: 'null'
          description: Null if it holds until it is cancelled
          title: Expires
        values:
          additionalProperties:
            type: number
          description: The figures in the description, by name
          title: Values
          type: object
        action:
          enum:
          - alert
          - update
          - cancel
          title: Action
          type: string
        ending:
          anyOf:
          - enum:
            - ended
            - corrected
            - replaced
            - unwatched
            type: string
          - type: 'null'
          description: Why it is cancelled
          title: Ending
        sender:
          title: Sender
          type: string
        sent:
          description: 'The revision as a time: when the news behind it came'
          format: date-time
          title: Sent
          type: string
        references:
          description: The revisions that this message supersedes
          items:
            type: integer
          title: References
          type: array
      required:
      - id
      - revision
      - mode
      - hazard
      - incident
      - severity
      - station
      - lat
      - lon
      - province
      - area
      - area_zh
      - headline
      - headline_zh
      - description
      - description_zh
      - onset
      - expires
      - values
      - action
      - ending
      - sender
      - sent
      - references
      title: Alert
      type: object
    AlertFilter:
      additionalProperties: false
      description: The hazards, severities and places that a subscriber wants.
      properties:
        regions:
          default: []
          items:
            maxLength: 64
            minLength: 1
            pattern: ^[^\x00-\x1f]*$
            type: string
          title: Regions
          type: array
          uniqueItems: true
        stations:
          default: []
          items:
            description: A WMO number and its WIGOS, IGRA and GHCN forms are one station
            maxLength: 64
            minLength: 1
            pattern: ^[^\x00-\x1f]*$
            type: string
          title: Stations
          type: array
          uniqueItems: true
        except_stations:
          default: []
          items:
            description: A WMO number and its WIGOS, IGRA and GHCN forms are one station
            maxLength: 64
            minLength: 1
            pattern: ^[^\x00-\x1f]*$
            type: string
          title: Except Stations
          type: array
          uniqueItems: true
        hazards:
          default: []
          items:
            enum:
            - drought
            - typhoon
            - rain
            - sounding
            - silence
            - test
            type: string
          title: Hazards
          type: array
          uniqueItems: true
        min_severity:
          default: Minor
          enum:
          - Minor
          - Moderate
          - Severe
          - Extreme
          title: Min Severity
          type: string
        modes:
          default:
          - live
          items:
            enum:
            - live
            - archive
            - replay
            type: string
          title: Modes
          type: array
          uniqueItems: true
      title: AlertFilter
      type: object
    CalibrationsPack:
      description: 'Internal: calibrations for one partition, in columns of equal
        length.'
      properties:
        format:
          const: 1
          title: Format
          type: integer
        kind:
          const: calibrations
          title: Kind
          type: string
        origin:
          title: Origin
          type: string
        read_ms:
          default: 0
          title: Read Ms
          type: integer
        station:
          items:
            type: string
          title: Station
          type: array
        seq:
          items:
            type: integer
          title: Seq
          type: array
        arrival_ms:
          items:
            type: integer
          title: Arrival Ms
          type: array
        entry:
          items:
            $ref: '#/components/schemas/DroughtCalibration'
          title: Entry
          type: array
      required:
      - format
      - kind
      - origin
      - station
      - seq
      - arrival_ms
      - entry
      title: CalibrationsPack
      type: object
    CheckRate:
      description: How many ascents and values one check flagged in a month.
      properties:
        ascents:
          description: Those in which it left a value flagged
          title: Ascents
          type: integer
        values:
          title: Values
          type: integer
        rate:
          description: Of all reported values, from 0 to 1
          title: Rate
          type: number
      required:
      - ascents
      - values
      - rate
      title: CheckRate
      type: object
    CheckedLevel:
      description: A level as reported, with a flag on every value.
      properties:
        kinds:
          items:
            enum:
            - surface
            - standard
            - significant_temperature
            - significant_wind
            - tropopause
            - max_wind
            - zero
            - height_wind
            type: string
          title: Kinds
          type: array
        pressure_hpa:
          anyOf:
          - type: number
          - type: 'null'
          title: Pressure Hpa
        height_gpm:
          anyOf:
          - type: number
          - type: 'null'
          title: Height Gpm
        temperature_c:
          anyOf:
          - type: number
          - type: 'null'
          title: Temperature C
        dewpoint_c:
          anyOf:
          - type: number
          - type: 'null'
          title: Dewpoint C
        wind_direction_deg:
          anyOf:
          - type: number
          - type: 'null'
          title: Wind Direction Deg
        wind_speed_ms:
          anyOf:
          - type: number
          - type: 'null'
          title: Wind Speed Ms
        humidity_pct:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          title: Humidity Pct
        time_offset_s:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          title: Time Offset S
        lat_offset_deg:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          title: Lat Offset Deg
        lon_offset_deg:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          title: Lon Offset Deg
        flags:
          additionalProperties:
            $ref: '#/components/schemas/Flag'
          title: Flags
          type: object
        corrections:
          additionalProperties:
            type: number
          description: An estimate for each value with flag 3
          title: Corrections
          type: object
        usable:
          additionalProperties:
            anyOf:
            - type: number
            - type: 'null'
          default: {}
          description: 'The values fit for use: the estimate at flag 3, and null at
            flag 2'
          title: Usable
          type: object
      required:
      - kinds
      - pressure_hpa
      - height_gpm
      - temperature_c
      - dewpoint_c
      - wind_direction_deg
      - wind_speed_ms
      - flags
      - corrections
      - usable
      title: CheckedLevel
      type: object
    CheckedSounding:
      description: An ascent checked by QX/T 123, revised as its parts arrive.
      properties:
        id:
          description: Follows from key and revision; never has two contents
          title: Id
          type: string
        revision:
          description: Only rises. For each record key, keep the highest
          title: Revision
          type: integer
        mode:
          description: 'archive: over three days old when its data arrived'
          enum:
          - live
          - archive
          - replay
          title: Mode
          type: string
        station:
          title: Station
          type: string
        time:
          format: date-time
          title: Time
          type: string
        launch_time:
          anyOf:
          - format: date-time
            type: string
          - type: 'null'
          title: Launch Time
        lat:
          anyOf:
          - type: number
          - type: 'null'
          title: Lat
        lon:
          anyOf:
          - type: number
          - type: 'null'
          title: Lon
        elevation_m:
          anyOf:
          - type: number
          - type: 'null'
          title: Elevation M
        parts:
          description: The parts, or the format, that the levels come from
          items:
            type: string
          title: Parts
          type: array
        unused_parts:
          description: Other forms in which this ascent came
          items:
            type: string
          title: Unused Parts
          type: array
        levels:
          description: By falling pressure, then winds by height
          items:
            $ref: '#/components/schemas/CheckedLevel'
          title: Levels
          type: array
        findings:
          items:
            $ref: '#/components/schemas/SoundingFinding'
          title: Findings
          type: array
        skipped:
          additionalProperties:
            type: string
          description: The checks that lack history, and why
          title: Skipped
          type: object
        freezing_level:
          anyOf:
          - $ref: '#/components/schemas/FreezingLevel'
          - type: 'null'
        reasons:
          additionalProperties:
            type: string
          description: Why each null value could not be computed
          title: Reasons
          type: object
        calibration_version:
          anyOf:
          - type: string
          - type: 'null'
          title: Calibration Version
        station_version:
          anyOf:
          - type: string
          - type: 'null'
          description: The version of the station's entry; null if it is not listed
          title: Station Version
      required:
      - id
      - revision
      - mode
      - station
      - time
      - launch_time
      - lat
      - lon
      - elevation_m
      - parts
      - unused_parts
      - levels
      - findings
      - skipped
      - freezing_level
      - reasons
      - calibration_version
      - station_version
      title: CheckedSounding
      type: object
    CodedHoursPack:
      description: 'Internal: many hours for one partition, as earlier releases packed
        them.'
      properties:
        format:
          const: 2
          title: Format
          type: integer
        kind:
          const: hours
          title: Kind
          type: string
        origin:
          title: Origin
          type: string
        read_ms:
          default: 0
          title: Read Ms
          type: integer
        count:
          maximum: 16777216
          minimum: 1
          title: Count
          type: integer
        stations:
          items:
            type: string
          title: Stations
          type: array
        series:
          description: Their forms, bases and planes, in base64
          maxItems: 3
          minItems: 3
          prefixItems:
          - type: string
          - type: string
          - type: string
          title: Series
          type: array
      required:
      - format
      - kind
      - origin
      - count
      - stations
      - series
      title: CodedHoursPack
      type: object
    CoveragePack:
      description: 'Internal: coverage for one partition, in columns of equal length.'
      properties:
        format:
          const: 1
          title: Format
          type: integer
        kind:
          const: coverage
          title: Kind
          type: string
        origin:
          title: Origin
          type: string
        read_ms:
          default: 0
          title: Read Ms
          type: integer
        station:
          items:
            type: string
          title: Station
          type: array
        seq:
          items:
            type: integer
          title: Seq
          type: array
        arrival_ms:
          items:
            type: integer
          title: Arrival Ms
          type: array
        day:
          items:
            type: integer
          title: Day
          type: array
        rain_hours:
          items:
            type: integer
          title: Rain Hours
          type: array
        has_rain:
          items:
            type: boolean
          title: Has Rain
          type: array
        has_wind:
          items:
            type: boolean
          title: Has Wind
          type: array
      required:
      - format
      - kind
      - origin
      - station
      - seq
      - arrival_ms
      - day
      - rain_hours
      - has_rain
      - has_wind
      title: CoveragePack
      type: object
    DailyObservation:
      additionalProperties: false
      description: One reported day at one station. Its values outrank those built
        from hours.
      properties:
        station:
          description: A WMO number and its WIGOS, IGRA and GHCN forms are one station
          maxLength: 64
          minLength: 1
          pattern: ^[^\x00-\x1f]*$
          title: Station
          type: string
        issued:
          anyOf:
          - format: date-time
            type: string
          - type: 'null'
          default: null
          description: When this version was made. The later one wins, and any beats
            none
          title: Issued
        lat:
          anyOf:
          - description: Decimal degrees north
            maximum: 90
            minimum: -90
            type: number
          - type: 'null'
          default: null
          title: Lat
        lon:
          anyOf:
          - description: Decimal degrees east
            maximum: 360
            minimum: -180
            type: number
          - type: 'null'
          default: null
          title: Lon
        rain_mm:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          title: Rain Mm
        rain_trace:
          default: false
          description: Too little rain to measure; counts as 0 mm
          title: Rain Trace
          type: boolean
        wind_max_ms:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: Largest 10-minute mean
          title: Wind Max Ms
        humidity_pct:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          title: Humidity Pct
        dewpoint_c:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          title: Dewpoint C
        pressure_hpa:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: At the station, not at sea level
          title: Pressure Hpa
        date:
          description: The day that ends at 20:00 Beijing time
          format: date
          title: Date
          type: string
        wind_mean_ms:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: At 10 m
          title: Wind Mean Ms
        tmean_c:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          title: Tmean C
        tmax_c:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          title: Tmax C
        tmin_c:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          title: Tmin C
        sunshine_h:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          title: Sunshine H
        radiation_mj:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: Solar, on a square metre in the day
          title: Radiation Mj
      required:
      - station
      - date
      title: DailyObservation
      type: object
    DaysPack:
      description: 'Internal: days for one partition, in columns of equal length.'
      properties:
        format:
          const: 1
          title: Format
          type: integer
        kind:
          const: days
          title: Kind
          type: string
        origin:
          title: Origin
          type: string
        read_ms:
          default: 0
          title: Read Ms
          type: integer
        station:
          items:
            type: string
          title: Station
          type: array
        seq:
          items:
            type: integer
          title: Seq
          type: array
        arrival_ms:
          items:
            type: integer
          title: Arrival Ms
          type: array
        issued_ms:
          items:
            anyOf:
            - type: integer
            - type: 'null'
          title: Issued Ms
          type: array
        day:
          items:
            type: integer
          title: Day
          type: array
        lat:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Lat
          type: array
        lon:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Lon
          type: array
        rain_mm:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Rain Mm
          type: array
        rain_trace:
          items:
            type: boolean
          title: Rain Trace
          type: array
        wind_max_ms:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Wind Max Ms
          type: array
        wind_mean_ms:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Wind Mean Ms
          type: array
        tmean_c:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Tmean C
          type: array
        tmax_c:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Tmax C
          type: array
        tmin_c:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Tmin C
          type: array
        humidity_pct:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Humidity Pct
          type: array
        sunshine_h:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Sunshine H
          type: array
        dewpoint_c:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Dewpoint C
          type: array
        pressure_hpa:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Pressure Hpa
          type: array
        radiation_mj:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Radiation Mj
          type: array
        report_version:
          default: []
          items:
            anyOf:
            - maxItems: 3
              minItems: 3
              prefixItems:
              - type: integer
              - type: integer
              - type: integer
              type: array
            - type: 'null'
          title: Report Version
          type: array
      required:
      - format
      - kind
      - origin
      - station
      - seq
      - arrival_ms
      - issued_ms
      - day
      - lat
      - lon
      - rain_mm
      - rain_trace
      - wind_max_ms
      - wind_mean_ms
      - tmean_c
      - tmax_c
      - tmin_c
      - humidity_pct
      - sunshine_h
      - dewpoint_c
      - pressure_hpa
      - radiation_mj
      title: DaysPack
      type: object
    DeadLetter:
      description: Input that could not be used. The whole of it stays on its own
        topic, or in its file.
      properties:
        id:
          description: Follows from key and revision; never has two contents
          title: Id
          type: string
        revision:
          description: Only rises. For each record key, keep the highest
          title: Revision
          type: integer
        mode:
          description: 'archive: over three days old when its data arrived'
          enum:
          - live
          - archive
          - replay
          title: Mode
          type: string
        service:
          title: Service
          type: string
        reason:
          enum:
          - undecodable
          - invalid
          - future
          - too-large
          - step-failed
          - gone
          title: Reason
          type: string
        cause:
          title: Cause
          type: string
        origin:
          description: TOPIC/PARTITION/OFFSET[/ROW], or FILE:LINE
          title: Origin
          type: string
        origin_topic:
          anyOf:
          - type: string
          - type: 'null'
          default: null
          title: Origin Topic
        origin_partition:
          anyOf:
          - type: integer
          - type: 'null'
          default: null
          title: Origin Partition
        origin_offset:
          anyOf:
          - type: integer
          - type: 'null'
          default: null
          title: Origin Offset
        origin_row:
          anyOf:
          - type: integer
          - type: 'null'
          default: null
          description: The row or report in the record, from 0
          title: Origin Row
        payload:
          description: What was refused
          title: Payload
          type: string
        payload_encoding:
          enum:
          - utf-8
          - base64
          title: Payload Encoding
          type: string
        payload_truncated:
          title: Payload Truncated
          type: boolean
        withdrawn:
          default: false
          description: It has been sent again, by `dead-letters retry`
          title: Withdrawn
          type: boolean
      required:
      - id
      - revision
      - mode
      - service
      - reason
      - cause
      - origin
      - origin_topic
      - origin_partition
      - origin_offset
      - origin_row
      - payload
      - payload_encoding
      - payload_truncated
      - withdrawn
      title: DeadLetter
      type: object
    DeliveryEntry:
      description: Something that happened to a webhook. It holds neither its address
        nor its secret.
      properties:
        format:
          default: 1
          title: Format
          type: integer
        webhook:
          title: Webhook
          type: string
        event:
          enum:
          - subscribed
          - delivered
          - retrying
          - failed
          - disabled
          - resend
          title: Event
          type: string
        time_ms:
          title: Time Ms
          type: integer
        alert:
          anyOf:
          - type: string
          - type: 'null'
          default: null
          description: Its id. A resend without one is of all failures
          title: Alert
        cause:
          anyOf:
          - type: string
          - type: 'null'
          default: null
          title: Cause
        wanted:
          anyOf:
          - $ref: '#/components/schemas/AlertFilter'
          - type: 'null'
          default: null
          description: What it subscribed to, from this time
      required:
      - webhook
      - event
      - time_ms
      title: DeliveryEntry
      type: object
    Doubt:
      description: A reported value that its source flags as suspect. It is used.
      properties:
        field:
          title: Field
          type: string
        value:
          title: Value
          type: number
        time:
          format: date-time
          title: Time
          type: string
      required:
      - field
      - value
      - time
      title: Doubt
      type: object
    DroughtCalibration:
      additionalProperties: false
      description: A station's climate over the reference years. Lists run from 1
        January, over 365 days.
      properties:
        station:
          description: A WMO number and its WIGOS, IGRA and GHCN forms are one station
          maxLength: 64
          minLength: 1
          pattern: ^[^\x00-\x1f]*$
          title: Station
          type: string
        kind:
          const: drought-calibration
          title: Kind
          type: string
        format:
          default: 1
          description: 2 adds pet_tuning and pet_borrowed_from
          enum:
          - 1
          - 2
          title: Format
          type: integer
        first_year:
          maximum: 2999
          minimum: 1000
          title: First Year
          type: integer
        last_year:
          maximum: 2999
          minimum: 1000
          title: Last Year
          type: integer
        years:
          description: Reference years with enough rain data
          title: Years
          type: integer
        wap:
          $ref: '#/components/schemas/GammaFits'
        rain90:
          $ref: '#/components/schemas/GammaFits'
        rain150:
          $ref: '#/components/schemas/GammaFits'
        mean_rain_mm:
          items:
            anyOf:
            - maximum: 10000
              minimum: 0
              type: number
            - type: 'null'
          maxItems: 365
          minItems: 365
          title: Mean Rain Mm
          type: array
        mean_pet_mm:
          description: By Penman-Monteith
          items:
            anyOf:
            - maximum: 10000
              minimum: 0
              type: number
            - type: 'null'
          maxItems: 365
          minItems: 365
          title: Mean Pet Mm
          type: array
        mean_temperature_c:
          items:
            anyOf:
            - maximum: 60
              minimum: -90
              type: number
            - type: 'null'
          maxItems: 365
          minItems: 365
          title: Mean Temperature C
          type: array
        months:
          $ref: '#/components/schemas/ReferenceMonths'
        borrowed_from:
          anyOf:
          - $ref: '#/components/schemas/Loan'
          - type: 'null'
          default: null
        pet_tuning:
          anyOf:
          - $ref: '#/components/schemas/PetTuning'
          - type: 'null'
          default: null
        pet_borrowed_from:
          anyOf:
          - $ref: '#/components/schemas/Loan'
          - type: 'null'
          default: null
          description: Whose `mean_pet_mm` this has
      required:
      - station
      - kind
      - first_year
      - last_year
      - years
      - wap
      - rain90
      - rain150
      - mean_rain_mm
      - mean_pet_mm
      - mean_temperature_c
      - months
      title: DroughtCalibration
      type: object
    DroughtDay:
      description: The meteorological drought composite index on one day.
      properties:
        id:
          description: Follows from key and revision; never has two contents
          title: Id
          type: string
        revision:
          description: Only rises. For each record key, keep the highest
          title: Revision
          type: integer
        mode:
          description: 'archive: over three days old when its data arrived'
          enum:
          - live
          - archive
          - replay
          title: Mode
          type: string
        station:
          title: Station
          type: string
        date:
          format: date
          title: Date
          type: string
        mci:
          anyOf:
          - type: number
          - type: 'null'
          title: Mci
        grade:
          anyOf:
          - description: 1 is no drought, 5 is extreme
            maximum: 5
            minimum: 1
            type: integer
          - type: 'null'
          title: Grade
        grade_name:
          anyOf:
          - type: string
          - type: 'null'
          description: '''not assessed'' where Ka is 0'
          title: Grade Name
        grade_name_zh:
          anyOf:
          - type: string
          - type: 'null'
          title: Grade Name Zh
        spiw60:
          anyOf:
          - type: number
          - type: 'null'
          title: Spiw60
        mi30:
          anyOf:
          - type: number
          - type: 'null'
          title: Mi30
        spi90:
          anyOf:
          - type: number
          - type: 'null'
          title: Spi90
        spi150:
          anyOf:
          - type: number
          - type: 'null'
          title: Spi150
        ka:
          anyOf:
          - type: number
          - type: 'null'
          title: Ka
        wap_mm:
          anyOf:
          - type: number
          - type: 'null'
          title: Wap Mm
        rain30_mm:
          anyOf:
          - type: number
          - type: 'null'
          title: Rain30 Mm
        rain90_mm:
          anyOf:
          - type: number
          - type: 'null'
          title: Rain90 Mm
        rain150_mm:
          anyOf:
          - type: number
          - type: 'null'
          title: Rain150 Mm
        pet30_mm:
          anyOf:
          - type: number
          - type: 'null'
          title: Pet30 Mm
        pet_method:
          anyOf:
          - enum:
            - penman-monteith
            - thornthwaite
            - reference-mean
            type: string
          - type: 'null'
          title: Pet Method
        outlook:
          anyOf:
          - $ref: '#/components/schemas/DroughtOutlook'
          - type: 'null'
          description: Given at grade 2 or worse
        clipped:
          description: The parts held at the limit
          items:
            type: string
          title: Clipped
          type: array
        filled:
          additionalProperties:
            type: integer
          description: Missing days that were estimated, by total
          title: Filled
          type: object
        filled_with:
          additionalProperties:
            enum:
            - reference-median
            - reference-mean
            - window-mean
            type: string
          default: {}
          description: How, for 'rain' and for 'pet'
          title: Filled With
          type: object
        pet_estimated:
          default: []
          description: 'The inputs of PET that were estimated: radiation, humidity,
            wind or pressure'
          items:
            type: string
          title: Pet Estimated
          type: array
        pet_borrowed_from:
          anyOf:
          - type: string
          - type: 'null'
          default: null
          description: The station whose mean PET is used
          title: Pet Borrowed From
        spi_grades:
          additionalProperties:
            description: 1 is no drought, 5 is extreme
            maximum: 5
            minimum: 1
            type: integer
          default: {}
          description: Of the SPI parts, where MCI has no PET
          title: Spi Grades
          type: object
        no_grade:
          anyOf:
          - enum:
            - not-open
            - not-assessed
            - no-calibration
            - missing-days
            - unfitted
            - no-pet
            - no-province
            type: string
          - type: 'null'
          default: null
          description: The first cause, if there is no grade
          title: No Grade
        out_of_scope:
          additionalProperties:
            type: string
          default: {}
          description: Why the standard does not mean these indices for this place
            or season
          title: Out Of Scope
          type: object
        reasons:
          additionalProperties:
            type: string
          description: Why each null value could not be computed
          title: Reasons
          type: object
        calibration_version:
          anyOf:
          - type: string
          - type: 'null'
          title: Calibration Version
        borrowed_from:
          anyOf:
          - type: string
          - type: 'null'
          description: The station whose fit is used, if another's
          title: Borrowed From
        station_version:
          anyOf:
          - type: string
          - type: 'null'
          description: The version of the station's entry; null if it is not listed
          title: Station Version
      required:
      - id
      - revision
      - mode
      - station
      - date
      - mci
      - grade
      - grade_name
      - grade_name_zh
      - spiw60
      - mi30
      - spi90
      - spi150
      - ka
      - wap_mm
      - rain30_mm
      - rain90_mm
      - rain150_mm
      - pet30_mm
      - pet_method
      - outlook
      - clipped
      - filled
      - filled_with
      - pet_estimated
      - pet_borrowed_from
      - spi_grades
      - no_grade
      - out_of_scope
      - reasons
      - calibration_version
      - borrowed_from
      - station_version
      title: DroughtDay
      type: object
    DroughtEvent:
      description: A spell of drought at a station, revised each day that it grows.
      properties:
        id:
          description: Follows from key and revision; never has two contents
          title: Id
          type: string
        revision:
          description: Only rises. For each record key, keep the highest
          title: Revision
          type: integer
        mode:
          description: 'archive: over three days old when its data arrived'
          enum:
          - live
          - archive
          - replay
          title: Mode
          type: string
        station:
          title: Station
          type: string
        start:
          format: date
          title: Start
          type: string
        end:
          description: Its last day of drought so far
          format: date
          title: End
          type: string
        closed_on:
          anyOf:
          - format: date
            type: string
          - type: 'null'
          description: Null while it is open
          title: Closed On
        length_days:
          title: Length Days
          type: integer
        drought_days:
          description: Those at grade 2 or worse
          title: Drought Days
          type: integer
        strength:
          description: The sum of the MCI over its days of drought
          title: Strength
          type: number
        worst_date:
          format: date
          title: Worst Date
          type: string
        worst_mci:
          title: Worst Mci
          type: number
        worst_grade:
          description: 1 is no drought, 5 is extreme
          maximum: 5
          minimum: 1
          title: Worst Grade
          type: integer
        withdrawn:
          default: false
          description: After a correction no event starts on this day
          title: Withdrawn
          type: boolean
        borrowed_from:
          anyOf:
          - type: string
          - type: 'null'
          description: The station whose fit is used, if another's
          title: Borrowed From
        status:
          anyOf:
          - enum:
            - open
            - suspended
            - ended
            - unwatched
            type: string
          - type: 'null'
          default: null
          description: 'suspended: the newest day has no grade. unwatched: it may
            not be over'
          title: Status
        start_known:
          default: true
          description: If false, it began no later than `start`
          title: Start Known
          type: boolean
        last_graded:
          anyOf:
          - format: date
            type: string
          - type: 'null'
          default: null
          description: Its last day with a grade
          title: Last Graded
        ungraded_days:
          default: 0
          description: Those that counted neither way
          title: Ungraded Days
          type: integer
        filled_days:
          default: 0
          description: Days of drought whose MCI rests on filled days
          title: Filled Days
          type: integer
      required:
      - id
      - revision
      - mode
      - station
      - start
      - end
      - closed_on
      - length_days
      - drought_days
      - strength
      - worst_date
      - worst_mci
      - worst_grade
      - withdrawn
      - borrowed_from
      - status
      - start_known
      - last_graded
      - ungraded_days
      - filled_days
      title: DroughtEvent
      type: object
    DroughtMonth:
      description: PA, MI, SPI, SPEI and the PDSI for the scales that end in one month.
      properties:
        id:
          description: Follows from key and revision; never has two contents
          title: Id
          type: string
        revision:
          description: Only rises. For each record key, keep the highest
          title: Revision
          type: integer
        mode:
          description: 'archive: over three days old when its data arrived'
          enum:
          - live
          - archive
          - replay
          title: Mode
          type: string
        station:
          title: Station
          type: string
        month:
          pattern: ^\d{4}-\d{2}$
          title: Month
          type: string
        rain_mm:
          anyOf:
          - type: number
          - type: 'null'
          title: Rain Mm
        pet_mm:
          anyOf:
          - type: number
          - type: 'null'
          title: Pet Mm
        pet_method:
          anyOf:
          - enum:
            - given
            - penman-monteith
            - thornthwaite
            - reference-mean
            type: string
          - type: 'null'
          title: Pet Method
        pa:
          additionalProperties:
            anyOf:
            - type: number
            - type: 'null'
          description: By months of scale
          title: Pa
          type: object
        mi:
          additionalProperties:
            anyOf:
            - type: number
            - type: 'null'
          description: By months of scale
          title: Mi
          type: object
        spi:
          additionalProperties:
            anyOf:
            - type: number
            - type: 'null'
          description: By months of scale
          title: Spi
          type: object
        spei:
          additionalProperties:
            anyOf:
            - type: number
            - type: 'null'
          description: By months of scale
          title: Spei
          type: object
        palmer_z:
          anyOf:
          - type: number
          - type: 'null'
          title: Palmer Z
        pdsi:
          anyOf:
          - type: number
          - type: 'null'
          title: Pdsi
        pa_grade:
          additionalProperties:
            anyOf:
            - description: 1 is no drought, 5 is extreme
              maximum: 5
              minimum: 1
              type: integer
            - type: 'null'
          description: 'Only for the scales of Table 1: 1, 3 and 12'
          title: Pa Grade
          type: object
        mi_grade:
          additionalProperties:
            anyOf:
            - description: 1 is no drought, 5 is extreme
              maximum: 5
              minimum: 1
              type: integer
            - type: 'null'
          title: Mi Grade
          type: object
        spi_grade:
          additionalProperties:
            anyOf:
            - description: 1 is no drought, 5 is extreme
              maximum: 5
              minimum: 1
              type: integer
            - type: 'null'
          title: Spi Grade
          type: object
        spei_grade:
          additionalProperties:
            anyOf:
            - description: 1 is no drought, 5 is extreme
              maximum: 5
              minimum: 1
              type: integer
            - type: 'null'
          title: Spei Grade
          type: object
        pdsi_grade:
          anyOf:
          - description: 1 is no drought, 5 is extreme
            maximum: 5
            minimum: 1
            type: integer
          - type: 'null'
          title: Pdsi Grade
        grade_names:
          additionalProperties:
            $ref: '#/components/schemas/GradeName'
          description: Of the grades that occur here
          title: Grade Names
          type: object
        clipped:
          description: Values held at the limit, such as 'spi.3' or 'palmer_k'
          items:
            type: string
          title: Clipped
          type: array
        filled:
          additionalProperties:
            type: integer
          description: Missing days that were estimated, as 'rain_mm.3'; for 'pdsi',
            the months of the last twelve that it had to pass by
          title: Filled
          type: object
        pet_estimated:
          default: []
          description: 'The inputs of PET that were estimated: radiation, humidity,
            wind or pressure'
          items:
            type: string
          title: Pet Estimated
          type: array
        out_of_scope:
          additionalProperties:
            type: string
          default: {}
          description: Why the standard does not mean these indices for this place
            or season
          title: Out Of Scope
          type: object
        reasons:
          additionalProperties:
            type: string
          description: Why each null value could not be computed
          title: Reasons
          type: object
        calibration_version:
          anyOf:
          - type: string
          - type: 'null'
          title: Calibration Version
        borrowed_from:
          anyOf:
          - type: string
          - type: 'null'
          description: The station whose fit is used, if another's
          title: Borrowed From
        station_version:
          anyOf:
          - type: string
          - type: 'null'
          description: The version of the station's entry; null if it is not listed
          title: Station Version
      required:
      - id
      - revision
      - mode
      - station
      - month
      - rain_mm
      - pet_mm
      - pet_method
      - pa
      - mi
      - spi
      - spei
      - palmer_z
      - pdsi
      - pa_grade
      - mi_grade
      - spi_grade
      - spei_grade
      - pdsi_grade
      - grade_names
      - clipped
      - filled
      - pet_estimated
      - out_of_scope
      - reasons
      - calibration_version
      - borrowed_from
      - station_version
      title: DroughtMonth
      type: object
    DroughtOutlook:
      description: What the MCI would do, with reference PET on the days to come.
        It is not a forecast.
      properties:
        rain_to_lift_mm:
          anyOf:
          - type: number
          - type: 'null'
          description: The least rain tomorrow that gains a grade
          title: Rain To Lift Mm
        rain_to_end_mm:
          anyOf:
          - type: number
          - type: 'null'
          description: The least that gives grade 1 for that day
          title: Rain To End Mm
        mci_after_10_dry_days:
          anyOf:
          - type: number
          - type: 'null'
          title: Mci After 10 Dry Days
        grade_after_10_dry_days:
          anyOf:
          - description: 1 is no drought, 5 is extreme
            maximum: 5
            minimum: 1
            type: integer
          - type: 'null'
          title: Grade After 10 Dry Days
        rain_to_close_mm:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: The least after which the event would close, in usual weather
          title: Rain To Close Mm
      required:
      - rain_to_lift_mm
      - rain_to_end_mm
      - mci_after_10_dry_days
      - grade_after_10_dry_days
      - rain_to_close_mm
      title: DroughtOutlook
      type: object
    Fix:
      additionalProperties: false
      description: One analysed position of a tropical cyclone. Forecast points are
        not fixes.
      properties:
        storm:
          description: Unique over all years
          maxLength: 64
          minLength: 1
          pattern: ^[^\x00-\x1f]*$
          title: Storm
          type: string
        time:
          format: date-time
          title: Time
          type: string
        lat:
          description: Decimal degrees north
          maximum: 90
          minimum: -90
          title: Lat
          type: number
        lon:
          description: Decimal degrees east
          maximum: 360
          minimum: -180
          title: Lon
          type: number
        wind_ms:
          anyOf:
          - maximum: 150
            minimum: 0
            type: number
          - type: 'null'
          default: null
          description: The maximum mean wind
          title: Wind Ms
        wind_averaging_min:
          anyOf:
          - maximum: 60
            minimum: 1
            type: integer
          - type: 'null'
          default: null
          description: CMA's is 2
          title: Wind Averaging Min
        pressure_hpa:
          anyOf:
          - maximum: 1100
            minimum: 800
            type: number
          - type: 'null'
          default: null
          title: Pressure Hpa
        name:
          anyOf:
          - maxLength: 64
            minLength: 1
            pattern: ^[^\x00-\x1f]*$
            type: string
          - type: 'null'
          default: null
          title: Name
        number:
          anyOf:
          - maxLength: 64
            minLength: 1
            pattern: ^[^\x00-\x1f]*$
            type: string
          - type: 'null'
          default: null
          description: The Chinese number, such as 1909
          title: Number
        source:
          anyOf:
          - maxLength: 64
            minLength: 1
            pattern: ^[^\x00-\x1f]*$
            type: string
          - type: 'null'
          default: null
          description: Fixes from 'best-track' replace every other track of the storm
          title: Source
        extratropical:
          default: false
          title: Extratropical
          type: boolean
        sub_centre:
          default: false
          title: Sub Centre
          type: boolean
        issued:
          anyOf:
          - format: date-time
            type: string
          - type: 'null'
          default: null
          description: When this version was made. The later one wins, and any beats
            none
          title: Issued
      required:
      - storm
      - time
      - lat
      - lon
      title: Fix
      type: object
    FixesPack:
      description: 'Internal: fixes for one partition, in columns of equal length.'
      properties:
        format:
          const: 1
          title: Format
          type: integer
        kind:
          const: fixes
          title: Kind
          type: string
        origin:
          title: Origin
          type: string
        read_ms:
          default: 0
          title: Read Ms
          type: integer
        storm:
          items:
            type: string
          title: Storm
          type: array
        seq:
          items:
            type: integer
          title: Seq
          type: array
        arrival_ms:
          items:
            type: integer
          title: Arrival Ms
          type: array
        issued_ms:
          items:
            anyOf:
            - type: integer
            - type: 'null'
          title: Issued Ms
          type: array
        time_s:
          items:
            type: integer
          title: Time S
          type: array
        lat:
          items:
            type: number
          title: Lat
          type: array
        lon:
          items:
            type: number
          title: Lon
          type: array
        wind_ms:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Wind Ms
          type: array
        pressure_hpa:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Pressure Hpa
          type: array
        name:
          items:
            anyOf:
            - type: string
            - type: 'null'
          title: Name
          type: array
        number:
          items:
            anyOf:
            - type: string
            - type: 'null'
          title: Number
          type: array
        source:
          items:
            anyOf:
            - type: string
            - type: 'null'
          title: Source
          type: array
        extratropical:
          items:
            type: boolean
          title: Extratropical
          type: array
        sub_centre:
          items:
            type: boolean
          title: Sub Centre
          type: array
        wind_averaging_min:
          items:
            anyOf:
            - type: integer
            - type: 'null'
          title: Wind Averaging Min
          type: array
      required:
      - format
      - kind
      - origin
      - storm
      - seq
      - arrival_ms
      - issued_ms
      - time_s
      - lat
      - lon
      - wind_ms
      - pressure_hpa
      - name
      - number
      - source
      - extratropical
      - sub_centre
      - wind_averaging_min
      title: FixesPack
      type: object
    Flag:
      description: 'QX/T 123 Table 1: 0 right, 1 suspect, 2 wrong, 3 estimated, 4
        revised by the station,

        8 missing, 9 reached by no check.'
      enum:
      - 0
      - 1
      - 2
      - 3
      - 4
      - 8
      - 9
      title: Flag
      type: integer
    FormerSite:
      additionalProperties: false
      description: Where a station stood before a move.
      properties:
        moved:
          anyOf:
          - format: date
            type: string
          - type: 'null'
          default: null
          description: Its first day there; null for the first site
          title: Moved
        lat:
          anyOf:
          - description: Decimal degrees north
            maximum: 90
            minimum: -90
            type: number
          - type: 'null'
          default: null
          title: Lat
        lon:
          anyOf:
          - description: Decimal degrees east
            maximum: 360
            minimum: -180
            type: number
          - type: 'null'
          default: null
          title: Lon
        elevation_m:
          anyOf:
          - maximum: 9000
            minimum: -450
            type: number
          - type: 'null'
          default: null
          title: Elevation M
      title: FormerSite
      type: object
    FreezingLevel:
      description: The lowest 0 °C crossing.
      properties:
        pressure_hpa:
          anyOf:
          - type: number
          - type: 'null'
          title: Pressure Hpa
        height_gpm:
          anyOf:
          - type: number
          - type: 'null'
          title: Height Gpm
        derived:
          description: Interpolated, since the station reported none
          title: Derived
          type: boolean
      required:
      - pressure_hpa
      - height_gpm
      - derived
      title: FreezingLevel
      type: object
    GammaFits:
      additionalProperties: false
      description: One gamma distribution for each calendar day; null where none could
        be fitted.
      properties:
        shape:
          items:
            anyOf:
            - exclusiveMinimum: 0
              type: number
            - type: 'null'
          maxItems: 365
          minItems: 365
          title: Shape
          type: array
        scale_mm:
          items:
            anyOf:
            - exclusiveMinimum: 0
              type: number
            - type: 'null'
          maxItems: 365
          minItems: 365
          title: Scale Mm
          type: array
        dry_share:
          items:
            anyOf:
            - maximum: 1
              minimum: 0
              type: number
            - type: 'null'
          maxItems: 365
          minItems: 365
          title: Dry Share
          type: array
      required:
      - shape
      - scale_mm
      - dry_share
      title: GammaFits
      type: object
    GaugesPack:
      description: 'Internal: gauges for one partition, in columns of equal length.'
      properties:
        format:
          const: 1
          title: Format
          type: integer
        kind:
          const: gauges
          title: Kind
          type: string
        origin:
          title: Origin
          type: string
        read_ms:
          default: 0
          title: Read Ms
          type: integer
        station:
          items:
            type: string
          title: Station
          type: array
        seq:
          items:
            type: integer
          title: Seq
          type: array
        arrival_ms:
          items:
            type: integer
          title: Arrival Ms
          type: array
        day:
          items:
            type: integer
          title: Day
          type: array
        lat:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Lat
          type: array
        lon:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Lon
          type: array
        rain_mm:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Rain Mm
          type: array
        wind_ms:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Wind Ms
          type: array
        so_far:
          items:
            anyOf:
            - maxItems: 2
              minItems: 2
              prefixItems:
              - anyOf:
                - type: number
                - type: 'null'
              - anyOf:
                - type: number
                - type: 'null'
              type: array
            - type: 'null'
          title: So Far
          type: array
        is_built:
          items:
            type: boolean
          title: Is Built
          type: array
        report_version:
          items:
            anyOf:
            - maxItems: 3
              minItems: 3
              prefixItems:
              - type: integer
              - type: integer
              - type: integer
              type: array
            - type: 'null'
          title: Report Version
          type: array
        at_least:
          default: []
          items:
            anyOf:
            - maxItems: 2
              minItems: 2
              prefixItems:
              - anyOf:
                - type: number
                - type: 'null'
              - anyOf:
                - type: number
                - type: 'null'
              type: array
            - type: 'null'
          title: At Least
          type: array
      required:
      - format
      - kind
      - origin
      - station
      - seq
      - arrival_ms
      - day
      - lat
      - lon
      - rain_mm
      - wind_ms
      - so_far
      - is_built
      - report_version
      title: GaugesPack
      type: object
    GradeName:
      description: A grade's name in English and in Chinese.
      properties:
        en:
          title: En
          type: string
        zh:
          title: Zh
          type: string
      required:
      - en
      - zh
      title: GradeName
      type: object
    GradesPack:
      description: 'Internal: grades for one partition, in columns of equal length.'
      properties:
        format:
          const: 1
          title: Format
          type: integer
        kind:
          const: grades
          title: Kind
          type: string
        origin:
          title: Origin
          type: string
        read_ms:
          default: 0
          title: Read Ms
          type: integer
        province:
          items:
            type: string
          title: Province
          type: array
        seq:
          items:
            type: integer
          title: Seq
          type: array
        arrival_ms:
          items:
            type: integer
          title: Arrival Ms
          type: array
        station:
          items:
            type: string
          title: Station
          type: array
        day:
          items:
            type: integer
          title: Day
          type: array
        grade:
          items:
            anyOf:
            - type: integer
            - type: 'null'
          title: Grade
          type: array
      required:
      - format
      - kind
      - origin
      - province
      - seq
      - arrival_ms
      - station
      - day
      - grade
      title: GradesPack
      type: object
    Heartbeat:
      description: The alerts service is at work.
      properties:
        id:
          description: Follows from key and revision; never has two contents
          title: Id
          type: string
        revision:
          description: Only rises. For each record key, keep the highest
          title: Revision
          type: integer
        mode:
          description: 'archive: over three days old when its data arrived'
          enum:
          - live
          - archive
          - replay
          title: Mode
          type: string
        sender:
          title: Sender
          type: string
        time:
          format: date-time
          title: Time
          type: string
        interval_s:
          description: The next is due this much later
          title: Interval S
          type: number
      required:
      - id
      - revision
      - mode
      - sender
      - time
      - interval_s
      title: Heartbeat
      type: object
    HourReportPack:
      description: 'Internal: hour-report for one partition, in columns of equal length.'
      properties:
        format:
          const: 1
          title: Format
          type: integer
        kind:
          const: hour-report
          title: Kind
          type: string
        origin:
          title: Origin
          type: string
        read_ms:
          default: 0
          title: Read Ms
          type: integer
        station:
          items:
            type: string
          title: Station
          type: array
        seq:
          items:
            type: integer
          title: Seq
          type: array
        arrival_ms:
          items:
            type: integer
          title: Arrival Ms
          type: array
        issued_ms:
          items:
            anyOf:
            - type: integer
            - type: 'null'
          title: Issued Ms
          type: array
        time_s:
          items:
            type: integer
          title: Time S
          type: array
        report_kind:
          items:
            type: string
          title: Report Kind
          type: array
        correction:
          items:
            type: integer
          title: Correction
          type: array
        values:
          items:
            additionalProperties:
              type: number
            type: object
          title: Values
          type: array
        totals_mm:
          items:
            additionalProperties:
              type: number
            type: object
          title: Totals Mm
          type: array
        traces:
          items:
            items:
              type: integer
            type: array
          title: Traces
          type: array
        source_flags:
          items:
            additionalProperties:
              type: integer
            type: object
          title: Source Flags
          type: array
      required:
      - format
      - kind
      - origin
      - station
      - seq
      - arrival_ms
      - issued_ms
      - time_s
      - report_kind
      - correction
      - values
      - totals_mm
      - traces
      - source_flags
      title: HourReportPack
      type: object
    HourTablePack:
      description: 'Internal: many hours for one partition. The column `station` indexes
        `stations`.'
      properties:
        format:
          const: 3
          title: Format
          type: integer
        kind:
          const: hours
          title: Kind
          type: string
        origin:
          title: Origin
          type: string
        read_ms:
          default: 0
          title: Read Ms
          type: integer
        stations:
          items:
            type: string
          title: Stations
          type: array
        table:
          $ref: '#/components/schemas/PackedTable'
      required:
      - format
      - kind
      - origin
      - stations
      - table
      title: HourTablePack
      type: object
    HourlyObservation:
      additionalProperties: false
      description: 'One report of one station, for the hour or the longer periods
        that end at its time.


        A new version replaces the whole of the old one that has the same time and
        `report_kind`.'
      properties:
        station:
          description: A WMO number and its WIGOS, IGRA and GHCN forms are one station
          maxLength: 64
          minLength: 1
          pattern: ^[^\x00-\x1f]*$
          title: Station
          type: string
        issued:
          anyOf:
          - format: date-time
            type: string
          - type: 'null'
          default: null
          description: When this version was made. The later one wins, and any beats
            none
          title: Issued
        lat:
          anyOf:
          - description: Decimal degrees north
            maximum: 90
            minimum: -90
            type: number
          - type: 'null'
          default: null
          title: Lat
        lon:
          anyOf:
          - description: Decimal degrees east
            maximum: 360
            minimum: -180
            type: number
          - type: 'null'
          default: null
          title: Lon
        rain_mm:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          title: Rain Mm
        rain_trace:
          default: false
          description: Too little rain to measure; counts as 0 mm
          title: Rain Trace
          type: boolean
        wind_max_ms:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: Largest 10-minute mean
          title: Wind Max Ms
        humidity_pct:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          title: Humidity Pct
        dewpoint_c:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          title: Dewpoint C
        pressure_hpa:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: At the station, not at sea level
          title: Pressure Hpa
        time:
          description: The end of the hour and of every total, with an offset
          format: date-time
          title: Time
          type: string
        temperature_c:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          title: Temperature C
        wind_ms:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          title: Wind Ms
        rain_duration_h:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: The part of the hour with rain
          title: Rain Duration H
        sunshine_h:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: In this hour, from 0 to 1
          title: Sunshine H
        radiation_mj:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: Solar, on a square metre in this hour
          title: Radiation Mj
        tmax_c:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: The highest within this hour
          title: Tmax C
        tmin_c:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: The lowest within this hour
          title: Tmin C
        rain_totals_mm:
          additionalProperties:
            anyOf:
            - type: number
            - type: 'null'
          description: 'Totals that end at `time`, by their hours, as {"6": 1.2, "24":
            30}'
          maxProperties: 32
          title: Rain Totals Mm
          type: object
        rain_traces:
          description: The hours of those totals that are a trace, which counts as
            0 mm
          items:
            type: string
          maxItems: 32
          title: Rain Traces
          type: array
        report_kind:
          anyOf:
          - maxLength: 64
            minLength: 1
            pattern: ^[^\x00-\x1f]*$
            type: string
          - type: 'null'
          default: null
          description: Such as 'synop'. Kinds complete one another, and replace only
            their own
          title: Report Kind
        correction:
          default: 0
          description: 1 for CCA, 2 for CCB; the higher wins
          maximum: 255
          minimum: 0
          title: Correction
          type: integer
        source_flags:
          additionalProperties:
            enum:
            - 1
            - 2
            type: integer
          description: The source's verdicts, 1 suspect and 2 wrong, by field or 'rain_totals_mm.6'
          title: Source Flags
          type: object
      required:
      - station
      - time
      title: HourlyObservation
      type: object
    HoursPack:
      description: 'Internal: hours for one partition, in columns of equal length.'
      properties:
        format:
          const: 1
          title: Format
          type: integer
        kind:
          const: hours
          title: Kind
          type: string
        origin:
          title: Origin
          type: string
        read_ms:
          default: 0
          title: Read Ms
          type: integer
        station:
          items:
            type: string
          title: Station
          type: array
        seq:
          items:
            type: integer
          title: Seq
          type: array
        arrival_ms:
          items:
            type: integer
          title: Arrival Ms
          type: array
        issued_ms:
          items:
            anyOf:
            - type: integer
            - type: 'null'
          title: Issued Ms
          type: array
        time_s:
          items:
            type: integer
          title: Time S
          type: array
        lat:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Lat
          type: array
        lon:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Lon
          type: array
        rain_mm:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Rain Mm
          type: array
        rain_trace:
          items:
            type: boolean
          title: Rain Trace
          type: array
        temperature_c:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Temperature C
          type: array
        dewpoint_c:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Dewpoint C
          type: array
        humidity_pct:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Humidity Pct
          type: array
        wind_ms:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Wind Ms
          type: array
        wind_max_ms:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Wind Max Ms
          type: array
        pressure_hpa:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Pressure Hpa
          type: array
        rain_duration_h:
          default: []
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Rain Duration H
          type: array
        sunshine_h:
          default: []
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Sunshine H
          type: array
        radiation_mj:
          default: []
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Radiation Mj
          type: array
        tmax_c:
          default: []
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Tmax C
          type: array
        tmin_c:
          default: []
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Tmin C
          type: array
      required:
      - format
      - kind
      - origin
      - station
      - seq
      - arrival_ms
      - issued_ms
      - time_s
      - lat
      - lon
      - rain_mm
      - rain_trace
      - temperature_c
      - dewpoint_c
      - humidity_pct
      - wind_ms
      - wind_max_ms
      - pressure_hpa
      title: HoursPack
      type: object
    HumidityCalibration:
      additionalProperties: false
      description: A station's own lines of humidity against reflectivity, each an
        intercept and a slope.
      properties:
        station:
          description: A WMO number and its WIGOS, IGRA and GHCN forms are one station
          maxLength: 64
          minLength: 1
          pattern: ^[^\x00-\x1f]*$
          title: Station
          type: string
        kind:
          const: humidity-calibration
          title: Kind
          type: string
        format:
          const: 1
          default: 1
          title: Format
          type: integer
        hours:
          description: The wet hours behind the fit
          title: Hours
          type: integer
        overall:
          description: In place of equation 13
          maxItems: 2
          minItems: 2
          prefixItems:
          - maximum: 300
            minimum: -200
            type: number
          - maximum: 20
            minimum: -20
            type: number
          title: Overall
          type: array
        bands:
          description: Of Table 4
          items:
            anyOf:
            - maxItems: 2
              minItems: 2
              prefixItems:
              - maximum: 300
                minimum: -200
                type: number
              - maximum: 20
                minimum: -20
                type: number
              type: array
            - type: 'null'
          maxItems: 6
          minItems: 6
          title: Bands
          type: array
      required:
      - station
      - kind
      - hours
      - overall
      - bands
      title: HumidityCalibration
      type: object
    HumidityError:
      description: How a station's retrieved humidity compares with its measured one,
        over all wet hours.
      properties:
        id:
          description: Follows from key and revision; never has two contents
          title: Id
          type: string
        revision:
          description: Only rises. For each record key, keep the highest
          title: Revision
          type: integer
        mode:
          description: 'archive: over three days old when its data arrived'
          enum:
          - live
          - archive
          - replay
          title: Mode
          type: string
        station:
          title: Station
          type: string
        hours:
          title: Hours
          type: integer
        bias_pct:
          anyOf:
          - type: number
          - type: 'null'
          description: Retrieved less measured, in points
          title: Bias Pct
        rmse_pct:
          anyOf:
          - type: number
          - type: 'null'
          title: Rmse Pct
        withdrawn:
          default: false
          description: Corrections left no hour to compare
          title: Withdrawn
          type: boolean
      required:
      - id
      - revision
      - mode
      - station
      - hours
      - bias_pct
      - rmse_pct
      - withdrawn
      title: HumidityError
      type: object
    HumidityVolume:
      description: Humidity on a grid about a radar. The grid is a CF NetCDF file
        in the store.
      properties:
        id:
          description: Follows from key and revision; never has two contents
          title: Id
          type: string
        revision:
          description: Only rises. For each record key, keep the highest
          title: Revision
          type: integer
        mode:
          description: 'archive: over three days old when its data arrived'
          enum:
          - live
          - archive
          - replay
          title: Mode
          type: string
        station:
          title: Station
          type: string
        time:
          format: date-time
          title: Time
          type: string
        lat:
          title: Lat
          type: number
        lon:
          title: Lon
          type: number
        elevation_m:
          title: Elevation M
          type: number
        reference:
          anyOf:
          - type: string
          - type: 'null'
          description: The file, below the store's root
          title: Reference
        sha256:
          title: Sha256
          type: string
        volume_sha256:
          description: Of the radar's file
          title: Volume Sha256
          type: string
        sweeps:
          title: Sweeps
          type: integer
        max_dbz:
          anyOf:
          - type: number
          - type: 'null'
          title: Max Dbz
        sounding:
          $ref: '#/components/schemas/SoundingUsed'
        cloud_base_m:
          description: Above sea level, as are all heights
          title: Cloud Base M
          type: number
        cloud_base_method:
          enum:
          - humidity
          - condensation-level
          title: Cloud Base Method
          type: string
        freezing_level_m:
          anyOf:
          - type: number
          - type: 'null'
          title: Freezing Level M
        regimes:
          additionalProperties:
            $ref: '#/components/schemas/RegimeExtent'
          description: Those that have echo
          title: Regimes
          type: object
        withdrawn:
          default: false
          description: A correction left it no site or sounding
          title: Withdrawn
          type: boolean
        warnings:
          items:
            type: string
          title: Warnings
          type: array
        reasons:
          additionalProperties:
            type: string
          description: Why each null value could not be computed
          title: Reasons
          type: object
        station_version:
          anyOf:
          - type: string
          - type: 'null'
          description: The version of the station's entry; null if it is not listed
          title: Station Version
      required:
      - id
      - revision
      - mode
      - station
      - time
      - lat
      - lon
      - elevation_m
      - reference
      - sha256
      - volume_sha256
      - sweeps
      - max_dbz
      - sounding
      - cloud_base_m
      - cloud_base_method
      - freezing_level_m
      - regimes
      - withdrawn
      - warnings
      - reasons
      - station_version
      title: HumidityVolume
      type: object
    LinesPack:
      description: 'Internal: lines for one partition, in columns of equal length.'
      properties:
        format:
          const: 1
          title: Format
          type: integer
        kind:
          const: lines
          title: Kind
          type: string
        origin:
          title: Origin
          type: string
        read_ms:
          default: 0
          title: Read Ms
          type: integer
        station:
          items:
            type: string
          title: Station
          type: array
        seq:
          items:
            type: integer
          title: Seq
          type: array
        arrival_ms:
          items:
            type: integer
          title: Arrival Ms
          type: array
        entry:
          items:
            $ref: '#/components/schemas/HumidityCalibration'
          title: Entry
          type: array
      required:
      - format
      - kind
      - origin
      - station
      - seq
      - arrival_ms
      - entry
      title: LinesPack
      type: object
    Loan:
      additionalProperties: false
      description: Where a fit comes from, if it is another station's.
      properties:
        station:
          description: A WMO number and its WIGOS, IGRA and GHCN forms are one station
          maxLength: 64
          minLength: 1
          pattern: ^[^\x00-\x1f]*$
          title: Station
          type: string
        distance_km:
          anyOf:
          - type: number
          - type: 'null'
          title: Distance Km
      required:
      - station
      - distance_km
      title: Loan
      type: object
    PackedTable:
      description: A table of `messages/bitpack.py`, with its bytes in base64.
      properties:
        names:
          items:
            type: string
          title: Names
          type: array
        layout:
          title: Layout
          type: string
        row_bytes:
          minimum: 1
          title: Row Bytes
          type: integer
        rows:
          title: Rows
          type: string
      required:
      - names
      - layout
      - row_bytes
      - rows
      title: PackedTable
      type: object
    PartDaysPack:
      description: 'Internal: part-days for one partition, in columns of equal length.'
      properties:
        format:
          const: 1
          title: Format
          type: integer
        kind:
          const: part-days
          title: Kind
          type: string
        origin:
          title: Origin
          type: string
        read_ms:
          default: 0
          title: Read Ms
          type: integer
        station:
          items:
            type: string
          title: Station
          type: array
        seq:
          items:
            type: integer
          title: Seq
          type: array
        arrival_ms:
          items:
            type: integer
          title: Arrival Ms
          type: array
        day:
          items:
            type: integer
          title: Day
          type: array
        rain_mm:
          items:
            type: number
          title: Rain Mm
          type: array
      required:
      - format
      - kind
      - origin
      - station
      - seq
      - arrival_ms
      - day
      - rain_mm
      title: PartDaysPack
      type: object
    PartsPack:
      description: 'Internal: parts for one partition, in columns of equal length.'
      properties:
        format:
          const: 1
          title: Format
          type: integer
        kind:
          const: parts
          title: Kind
          type: string
        origin:
          title: Origin
          type: string
        read_ms:
          default: 0
          title: Read Ms
          type: integer
        station:
          items:
            type: string
          title: Station
          type: array
        seq:
          items:
            type: integer
          title: Seq
          type: array
        arrival_ms:
          items:
            type: integer
          title: Arrival Ms
          type: array
        issued_ms:
          items:
            anyOf:
            - type: integer
            - type: 'null'
          title: Issued Ms
          type: array
        report:
          items:
            $ref: '#/components/schemas/SoundingObservation'
          title: Report
          type: array
      required:
      - format
      - kind
      - origin
      - station
      - seq
      - arrival_ms
      - issued_ms
      - report
      title: PartsPack
      type: object
    PeakRain:
      description: A storm's largest daily rain, with where and when it fell.
      properties:
        rain_mm:
          title: Rain Mm
          type: number
        station:
          title: Station
          type: string
        date:
          format: date
          title: Date
          type: string
      required:
      - rain_mm
      - station
      - date
      title: PeakRain
      type: object
    PeakWind:
      description: A storm's strongest wind, with where and when it blew.
      properties:
        wind_ms:
          title: Wind Ms
          type: number
        station:
          title: Station
          type: string
        date:
          format: date
          title: Date
          type: string
      required:
      - wind_ms
      - station
      - date
      title: PeakWind
      type: object
    PetTuning:
      additionalProperties: false
      description: How a station's missing inputs of PET are estimated, for each calendar
        month.
      properties:
        radiation_factor:
          description: FAO-56's kRs
          items:
            anyOf:
            - minimum: 0
              type: number
            - type: 'null'
          maxItems: 12
          minItems: 12
          title: Radiation Factor
          type: array
        dewpoint_below_tmin_c:
          items:
            anyOf:
            - maximum: 100
              minimum: -100
              type: number
            - type: 'null'
          maxItems: 12
          minItems: 12
          title: Dewpoint Below Tmin C
          type: array
        wind_2m_ms:
          items:
            anyOf:
            - minimum: 0
              type: number
            - type: 'null'
          maxItems: 12
          minItems: 12
          title: Wind 2M Ms
          type: array
        pressure_hpa:
          items:
            anyOf:
            - exclusiveMinimum: 0
              type: number
            - type: 'null'
          maxItems: 12
          minItems: 12
          title: Pressure Hpa
          type: array
      required:
      - radiation_factor
      - dewpoint_below_tmin_c
      - wind_2m_ms
      - pressure_hpa
      title: PetTuning
      type: object
    ProfilesPack:
      description: 'Internal: profiles for one partition, in columns of equal length.'
      properties:
        format:
          const: 1
          title: Format
          type: integer
        kind:
          const: profiles
          title: Kind
          type: string
        origin:
          title: Origin
          type: string
        read_ms:
          default: 0
          title: Read Ms
          type: integer
        station:
          items:
            type: string
          title: Station
          type: array
        seq:
          items:
            type: integer
          title: Seq
          type: array
        arrival_ms:
          items:
            type: integer
          title: Arrival Ms
          type: array
        time_s:
          items:
            type: integer
          title: Time S
          type: array
        lat:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Lat
          type: array
        lon:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Lon
          type: array
        height_m:
          items:
            items:
              type: number
            type: array
          title: Height M
          type: array
        temperature_c:
          items:
            items:
              type: number
            type: array
          title: Temperature C
          type: array
        dewpoint_c:
          items:
            items:
              anyOf:
              - type: number
              - type: 'null'
            type: array
          title: Dewpoint C
          type: array
      required:
      - format
      - kind
      - origin
      - station
      - seq
      - arrival_ms
      - time_s
      - lat
      - lon
      - height_m
      - temperature_c
      - dewpoint_c
      title: ProfilesPack
      type: object
    PromotionsPack:
      description: 'Internal: promotions for one partition, in columns of equal length.'
      properties:
        format:
          const: 1
          title: Format
          type: integer
        kind:
          const: promotions
          title: Kind
          type: string
        origin:
          title: Origin
          type: string
        read_ms:
          default: 0
          title: Read Ms
          type: integer
        subject:
          items:
            type: string
          title: Subject
          type: array
        seq:
          items:
            type: integer
          title: Seq
          type: array
        arrival_ms:
          items:
            type: integer
          title: Arrival Ms
          type: array
        action:
          items:
            enum:
            - begin
            - state
            - more
            - switch
            - product
            type: string
          title: Action
          type: array
        key:
          default: []
          items:
            type: string
          title: Key
          type: array
        value:
          default: []
          items:
            type: string
          title: Value
          type: array
        topic:
          default: []
          items:
            type: string
          title: Topic
          type: array
        time_s:
          default: []
          items:
            type: integer
          title: Time S
          type: array
      required:
      - format
      - kind
      - origin
      - subject
      - seq
      - arrival_ms
      - action
      title: PromotionsPack
      type: object
    ProvinceDay:
      description: A province's stations by drought grade on one day, revised as they
        report.
      properties:
        id:
          description: Follows from key and revision; never has two contents
          title: Id
          type: string
        revision:
          description: Only rises. For each record key, keep the highest
          title: Revision
          type: integer
        mode:
          description: 'archive: over three days old when its data arrived'
          enum:
          - live
          - archive
          - replay
          title: Mode
          type: string
        province:
          title: Province
          type: string
        date:
          format: date
          title: Date
          type: string
        stations:
          description: Those with a grade, on which the shares are based
          title: Stations
          type: integer
        counts:
          additionalProperties:
            type: integer
          description: By grade
          title: Counts
          type: object
        shares:
          anyOf:
          - additionalProperties:
              type: number
            type: object
          - type: 'null'
          description: By grade, from 0 to 1
          title: Shares
        drought_share:
          anyOf:
          - type: number
          - type: 'null'
          description: At grade 2 or worse
          title: Drought Share
        not_assessed:
          description: Stations where Ka is 0, or on arid land
          title: Not Assessed
          type: integer
        unknown:
          description: Stations that reported but have no MCI
          title: Unknown
          type: integer
        withdrawn:
          default: false
          description: Its stations have all closed, or gone to other provinces
          title: Withdrawn
          type: boolean
        reasons:
          additionalProperties:
            type: string
          description: Why each null value could not be computed
          title: Reasons
          type: object
      required:
      - id
      - revision
      - mode
      - province
      - date
      - stations
      - counts
      - shares
      - drought_share
      - not_assessed
      - unknown
      - withdrawn
      - reasons
      title: ProvinceDay
      type: object
    RadarVolume:
      additionalProperties: false
      description: A radar volume that lies in the store. Its site is in the message
        or the station list.
      properties:
        station:
          description: A WMO number and its WIGOS, IGRA and GHCN forms are one station
          maxLength: 64
          minLength: 1
          pattern: ^[^\x00-\x1f]*$
          title: Station
          type: string
        issued:
          anyOf:
          - format: date-time
            type: string
          - type: 'null'
          default: null
          description: When this version was made. The later one wins, and any beats
            none
          title: Issued
        lat:
          anyOf:
          - description: Decimal degrees north
            maximum: 90
            minimum: -90
            type: number
          - type: 'null'
          default: null
          title: Lat
        lon:
          anyOf:
          - description: Decimal degrees east
            maximum: 360
            minimum: -180
            type: number
          - type: 'null'
          default: null
          title: Lon
        time:
          description: When the volume began
          format: date-time
          title: Time
          type: string
        reference:
          description: Below the store's root
          maxLength: 1000
          pattern: ^[^\x00-\x1f]*$
          title: Reference
          type: string
        sha256:
          description: Of the file as it lies there
          pattern: ^[0-9a-f]{64}$
          title: Sha256
          type: string
        elevation_m:
          anyOf:
          - maximum: 9000
            minimum: -450
            type: number
          - type: 'null'
          default: null
          description: Of the antenna
          title: Elevation M
      required:
      - station
      - time
      - reference
      - sha256
      title: RadarVolume
      type: object
    RainIntervals:
      additionalProperties: false
      description: A gauge's rain over 1 to 30 minutes. A new version replaces each
        interval that it holds.
      properties:
        station:
          description: A WMO number and its WIGOS, IGRA and GHCN forms are one station
          maxLength: 64
          minLength: 1
          pattern: ^[^\x00-\x1f]*$
          title: Station
          type: string
        issued:
          anyOf:
          - format: date-time
            type: string
          - type: 'null'
          default: null
          description: When this version was made. The later one wins, and any beats
            none
          title: Issued
        lat:
          anyOf:
          - description: Decimal degrees north
            maximum: 90
            minimum: -90
            type: number
          - type: 'null'
          default: null
          title: Lat
        lon:
          anyOf:
          - description: Decimal degrees east
            maximum: 360
            minimum: -180
            type: number
          - type: 'null'
          default: null
          title: Lon
        time:
          description: The end of the last interval, with an offset
          format: date-time
          title: Time
          type: string
        minutes:
          enum:
          - 1
          - 2
          - 3
          - 4
          - 5
          - 6
          - 10
          - 12
          - 15
          - 20
          - 30
          title: Minutes
          type: integer
        rain_mm:
          anyOf:
          - type: number
          - items:
              anyOf:
              - type: number
              - type: 'null'
            maxItems: 1440
            minItems: 1
            type: array
          - type: 'null'
          default: null
          description: One interval, or several in a row. Dry is 0, and missing is
            null
          title: Rain Mm
      required:
      - station
      - time
      - minutes
      title: RainIntervals
      type: object
    RainPack:
      description: 'Internal: rain for one partition, in columns of equal length.'
      properties:
        format:
          const: 1
          title: Format
          type: integer
        kind:
          const: rain
          title: Kind
          type: string
        origin:
          title: Origin
          type: string
        read_ms:
          default: 0
          title: Read Ms
          type: integer
        station:
          items:
            type: string
          title: Station
          type: array
        seq:
          items:
            type: integer
          title: Seq
          type: array
        arrival_ms:
          items:
            type: integer
          title: Arrival Ms
          type: array
        issued_ms:
          items:
            anyOf:
            - type: integer
            - type: 'null'
          title: Issued Ms
          type: array
        time_s:
          items:
            type: integer
          title: Time S
          type: array
        minutes:
          items:
            type: integer
          title: Minutes
          type: array
        lat:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Lat
          type: array
        lon:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Lon
          type: array
        rain_mm:
          items:
            items:
              anyOf:
              - type: number
              - type: 'null'
            type: array
          title: Rain Mm
          type: array
      required:
      - format
      - kind
      - origin
      - station
      - seq
      - arrival_ms
      - issued_ms
      - time_s
      - minutes
      - lat
      - lon
      - rain_mm
      title: RainPack
      type: object
    RainStatistic:
      description: The rain rate exceeded at a place for a percentage of the time,
        by the maps or a gauge.
      properties:
        id:
          description: Follows from key and revision; never has two contents
          title: Id
          type: string
        revision:
          description: Only rises. For each record key, keep the highest
          title: Revision
          type: integer
        mode:
          description: 'archive: over three days old when its data arrived'
          enum:
          - live
          - archive
          - replay
          title: Mode
          type: string
        station:
          anyOf:
          - type: string
          - type: 'null'
          description: Null for a place that is no station
          title: Station
        lat:
          anyOf:
          - type: number
          - type: 'null'
          title: Lat
        lon:
          anyOf:
          - type: number
          - type: 'null'
          title: Lon
        source:
          enum:
          - map
          - gauge
          title: Source
          type: string
        percent:
          title: Percent
          type: number
        rate_mm_h:
          anyOf:
          - type: number
          - type: 'null'
          description: 'Over 1 minute: from this source'
          title: Rate Mm H
        measured_mm_h:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: A gauge's, over `minutes`
          title: Measured Mm H
        minutes:
          anyOf:
          - type: integer
          - type: 'null'
          default: null
          title: Minutes
        years:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: The gauge's valid time
          title: Years
        short:
          anyOf:
          - type: boolean
          - type: 'null'
          default: null
          description: Under the three years that Annex 3 advises
          title: Short
        last_month:
          anyOf:
          - type: string
          - type: 'null'
          default: null
          description: The last with data that is counted
          title: Last Month
        measured_by_minutes:
          additionalProperties:
            type: number
          default: {}
          description: Also over longer intervals
          title: Measured By Minutes
          type: object
        coefficients:
          anyOf:
          - maxItems: 2
            minItems: 2
            prefixItems:
            - type: number
            - type: number
            type: array
          - type: 'null'
          default: null
          description: a and b of equation 3
          title: Coefficients
        map_mm_h:
          anyOf:
          - type: number
          - type: 'null'
          description: By Annex 1
          title: Map Mm H
        rain_probability_pct:
          anyOf:
          - type: number
          - type: 'null'
          description: P0 of Annex 1
          title: Rain Probability Pct
        preferred:
          anyOf:
          - enum:
            - measured
            - converted
            - map
            type: string
          - type: 'null'
          description: What the Recommendation would use here
          title: Preferred
        preferred_mm_h:
          anyOf:
          - type: number
          - type: 'null'
          title: Preferred Mm H
        withdrawn:
          default: false
          description: Corrections left no valid rain, or no position
          title: Withdrawn
          type: boolean
        warnings:
          default: []
          items:
            type: string
          title: Warnings
          type: array
        reasons:
          additionalProperties:
            type: string
          description: Why each null value could not be computed
          title: Reasons
          type: object
        station_version:
          anyOf:
          - type: string
          - type: 'null'
          default: null
          description: The version of the station's entry; null if it is not listed
          title: Station Version
      required:
      - id
      - revision
      - mode
      - station
      - lat
      - lon
      - source
      - percent
      - rate_mm_h
      - measured_mm_h
      - minutes
      - years
      - short
      - last_month
      - measured_by_minutes
      - coefficients
      - map_mm_h
      - rain_probability_pct
      - preferred
      - preferred_mm_h
      - withdrawn
      - warnings
      - reasons
      - station_version
      title: RainStatistic
      type: object
    RangesPack:
      description: 'Internal: ranges for one partition, in columns of equal length.'
      properties:
        format:
          const: 1
          title: Format
          type: integer
        kind:
          const: ranges
          title: Kind
          type: string
        origin:
          title: Origin
          type: string
        read_ms:
          default: 0
          title: Read Ms
          type: integer
        station:
          items:
            type: string
          title: Station
          type: array
        seq:
          items:
            type: integer
          title: Seq
          type: array
        arrival_ms:
          items:
            type: integer
          title: Arrival Ms
          type: array
        entry:
          items:
            $ref: '#/components/schemas/SoundingCalibration'
          title: Entry
          type: array
      required:
      - format
      - kind
      - origin
      - station
      - seq
      - arrival_ms
      - entry
      title: RangesPack
      type: object
    ReferenceMonths:
      additionalProperties: false
      description: The months themselves, so that any scale can be fitted. They start
        in January.
      properties:
        lead_years:
          description: Years before the reference, which fill its windows
          minimum: 0
          title: Lead Years
          type: integer
        rain_mm:
          items:
            anyOf:
            - maximum: 10000
              minimum: 0
              type: number
            - type: 'null'
          maxItems: 14400
          minItems: 12
          title: Rain Mm
          type: array
        pet_mm:
          description: By Penman-Monteith
          items:
            anyOf:
            - maximum: 10000
              minimum: 0
              type: number
            - type: 'null'
          maxItems: 14400
          minItems: 12
          title: Pet Mm
          type: array
        temperature_c:
          items:
            anyOf:
            - maximum: 60
              minimum: -90
              type: number
            - type: 'null'
          maxItems: 14400
          minItems: 12
          title: Temperature C
          type: array
      required:
      - lead_years
      - rain_mm
      - pet_mm
      - temperature_c
      title: ReferenceMonths
      type: object
    RegimeExtent:
      description: How much of the grid one regime of the retrieval covers.
      properties:
        cells:
          title: Cells
          type: integer
        lowest_m:
          title: Lowest M
          type: number
        highest_m:
          title: Highest M
          type: number
        mean_humidity_pct:
          title: Mean Humidity Pct
          type: number
      required:
      - cells
      - lowest_m
      - highest_m
      - mean_humidity_pct
      title: RegimeExtent
      type: object
    Rejection:
      description: A reported value that failed a check and is used nowhere.
      properties:
        field:
          title: Field
          type: string
        value:
          title: Value
          type: number
        time:
          anyOf:
          - format: date-time
            type: string
          - type: 'null'
          description: The hour's end; null for a daily value
          title: Time
        cause:
          title: Cause
          type: string
      required:
      - field
      - value
      - time
      - cause
      title: Rejection
      type: object
    ReportedLevel:
      additionalProperties: false
      description: One level of an ascent.
      properties:
        kinds:
          default: []
          items:
            enum:
            - surface
            - standard
            - significant_temperature
            - significant_wind
            - tropopause
            - max_wind
            - zero
            - height_wind
            type: string
          maxItems: 8
          title: Kinds
          type: array
        pressure_hpa:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          title: Pressure Hpa
        height_gpm:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          title: Height Gpm
        temperature_c:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          title: Temperature C
        dewpoint_c:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          title: Dewpoint C
        wind_direction_deg:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: 360 is north, 0 is calm
          title: Wind Direction Deg
        wind_speed_ms:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          title: Wind Speed Ms
        humidity_pct:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          title: Humidity Pct
        time_offset_s:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: Since the launch
          title: Time Offset S
        lat_offset_deg:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: From the station
          title: Lat Offset Deg
        lon_offset_deg:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          title: Lon Offset Deg
        after_gap:
          default: false
          description: Data are missing between this level and the last
          title: After Gap
          type: boolean
      title: ReportedLevel
      type: object
    SeenPack:
      description: 'Internal: seen for one partition, in columns of equal length.'
      properties:
        format:
          const: 1
          title: Format
          type: integer
        kind:
          const: seen
          title: Kind
          type: string
        origin:
          title: Origin
          type: string
        read_ms:
          default: 0
          title: Read Ms
          type: integer
        station:
          items:
            type: string
          title: Station
          type: array
        seq:
          items:
            type: integer
          title: Seq
          type: array
        arrival_ms:
          items:
            type: integer
          title: Arrival Ms
          type: array
        time_s:
          items:
            type: integer
          title: Time S
          type: array
        is_hourly:
          items:
            type: boolean
          title: Is Hourly
          type: array
      required:
      - format
      - kind
      - origin
      - station
      - seq
      - arrival_ms
      - time_s
      - is_hourly
      title: SeenPack
      type: object
    ShipGroups:
      additionalProperties: false
      description: A position as TEMP SHIP codes it, unchecked and without signs.
      properties:
        lat_deg:
          minimum: 0
          title: Lat Deg
          type: number
        quadrant:
          title: Quadrant
          type: integer
        lon_deg:
          minimum: 0
          title: Lon Deg
          type: number
        marsden_square:
          anyOf:
          - type: integer
          - type: 'null'
          title: Marsden Square
      required:
      - lat_deg
      - quadrant
      - lon_deg
      - marsden_square
      title: ShipGroups
      type: object
    SignalsPack:
      description: 'Internal: signals for one partition, in columns of equal length.'
      properties:
        format:
          const: 1
          title: Format
          type: integer
        kind:
          const: signals
          title: Kind
          type: string
        origin:
          title: Origin
          type: string
        read_ms:
          default: 0
          title: Read Ms
          type: integer
        station:
          items:
            type: string
          title: Station
          type: array
        seq:
          items:
            type: integer
          title: Seq
          type: array
        arrival_ms:
          items:
            type: integer
          title: Arrival Ms
          type: array
        topic:
          items:
            type: string
          title: Topic
          type: array
        key:
          items:
            type: string
          title: Key
          type: array
        time_s:
          items:
            type: integer
          title: Time S
          type: array
        body:
          items:
            type: string
          title: Body
          type: array
      required:
      - format
      - kind
      - origin
      - station
      - seq
      - arrival_ms
      - topic
      - key
      - time_s
      - body
      title: SignalsPack
      type: object
    SoundingCalibration:
      additionalProperties: false
      description: A station's usual ranges, by 'HOUR/MONTH' and then by 'LEVEL/ELEMENT'.
      properties:
        station:
          description: A WMO number and its WIGOS, IGRA and GHCN forms are one station
          maxLength: 64
          minLength: 1
          pattern: ^[^\x00-\x1f]*$
          title: Station
          type: string
        kind:
          const: sounding-calibration
          title: Kind
          type: string
        format:
          const: 1
          default: 1
          title: Format
          type: integer
        method:
          enum:
          - deviations
          - extremes
          - quantiles
          title: Method
          type: string
        first_year:
          title: First Year
          type: integer
        last_year:
          title: Last Year
          type: integer
        ascents:
          title: Ascents
          type: integer
        values:
          description: For clause 4.4
          patternProperties:
            ^\d{2}/\d{2}$:
              patternProperties:
                ^(surface|\d+(\.\d+)?)/[a-z_]+$:
                  maxItems: 2
                  minItems: 2
                  prefixItems:
                  - type: number
                  - type: number
                  type: array
              type: object
          title: Values
          type: object
        changes:
          description: Over 24 hours, for clause 4.5
          patternProperties:
            ^\d{2}/\d{2}$:
              patternProperties:
                ^(surface|\d+(\.\d+)?)/[a-z_]+$:
                  maxItems: 2
                  minItems: 2
                  prefixItems:
                  - type: number
                  - type: number
                  type: array
              type: object
          title: Changes
          type: object
      required:
      - station
      - kind
      - method
      - first_year
      - last_year
      - ascents
      - values
      - changes
      title: SoundingCalibration
      type: object
    SoundingFinding:
      description: One failed check, or what the synthesis made of several.
      properties:
        check:
          title: Check
          type: string
        clause:
          description: Of QX/T 123-2011
          title: Clause
          type: string
        flag:
          $ref: '#/components/schemas/Flag'
          description: This check's own verdict. The levels have the final ones
        upheld:
          description: False if the synthesis cleared values that it doubted
          title: Upheld
          type: boolean
        levels:
          description: Positions in the ascent's levels, from 0
          items:
            type: integer
          title: Levels
          type: array
        pressures_hpa:
          description: Of those levels
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Pressures Hpa
          type: array
        fields:
          items:
            type: string
          title: Fields
          type: array
        value:
          anyOf:
          - type: number
          - type: 'null'
          description: For the synthesis, the size of the error
          title: Value
        threshold:
          anyOf:
          - type: number
          - type: 'null'
          title: Threshold
        message:
          title: Message
          type: string
      required:
      - check
      - clause
      - flag
      - upheld
      - levels
      - pressures_hpa
      - fields
      - value
      - threshold
      - message
      title: SoundingFinding
      type: object
    SoundingMonth:
      description: How a station's ascents fared in one month, revised with each.
      properties:
        id:
          description: Follows from key and revision; never has two contents
          title: Id
          type: string
        revision:
          description: Only rises. For each record key, keep the highest
          title: Revision
          type: integer
        mode:
          description: 'archive: over three days old when its data arrived'
          enum:
          - live
          - archive
          - replay
          title: Mode
          type: string
        station:
          title: Station
          type: string
        month:
          pattern: ^\d{4}-\d{2}$
          title: Month
          type: string
        ascents:
          title: Ascents
          type: integer
        parts_missing:
          additionalProperties:
            type: integer
          description: Among the ascents that came as TEMP
          title: Parts Missing
          type: object
        values:
          description: All that were reported
          title: Values
          type: integer
        flags:
          additionalProperties:
            type: integer
          description: Those values, by flag
          title: Flags
          type: object
        flag_rate:
          description: The share with flag 1, 2 or 3
          title: Flag Rate
          type: number
        checks:
          additionalProperties:
            $ref: '#/components/schemas/CheckRate'
          title: Checks
          type: object
      required:
      - id
      - revision
      - mode
      - station
      - month
      - ascents
      - parts_missing
      - values
      - flags
      - flag_rate
      - checks
      title: SoundingMonth
      type: object
    SoundingObservation:
      additionalProperties: false
      description: A decoded ascent, or one part of it. Parts are joined by station
        and time.
      properties:
        station:
          description: A WMO number and its WIGOS, IGRA and GHCN forms are one station
          maxLength: 64
          minLength: 1
          pattern: ^[^\x00-\x1f]*$
          title: Station
          type: string
        time:
          description: The nominal time, such as 00 or 12 UTC
          format: date-time
          title: Time
          type: string
        levels:
          items:
            $ref: '#/components/schemas/ReportedLevel'
          maxItems: 10000
          minItems: 1
          title: Levels
          type: array
        part:
          default: whole
          description: A part of TEMP or PILOT, or a whole ascent's format
          enum:
          - whole
          - bufr
          - bufr-lower
          - TTAA
          - TTBB
          - TTCC
          - TTDD
          - PPAA
          - PPBB
          - PPCC
          - PPDD
          - cma
          - igra2
          - wyoming
          title: Part
          type: string
        correction:
          default: 0
          description: 1 for CCA, 2 for CCB; the higher wins
          maximum: 255
          minimum: 0
          title: Correction
          type: integer
        issued:
          anyOf:
          - format: date-time
            type: string
          - type: 'null'
          default: null
          description: When this version was made. The later one wins, and any beats
            none
          title: Issued
        launch_time:
          anyOf:
          - format: date-time
            type: string
          - type: 'null'
          default: null
          title: Launch Time
        lat:
          anyOf:
          - description: Decimal degrees north
            maximum: 90
            minimum: -90
            type: number
          - type: 'null'
          default: null
          title: Lat
        lon:
          anyOf:
          - description: Decimal degrees east
            maximum: 360
            minimum: -180
            type: number
          - type: 'null'
          default: null
          title: Lon
        elevation_m:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          title: Elevation M
        ship:
          default: false
          title: Ship
          type: boolean
        ship_groups:
          anyOf:
          - $ref: '#/components/schemas/ShipGroups'
          - type: 'null'
          default: null
      required:
      - station
      - time
      - levels
      title: SoundingObservation
      type: object
    SoundingUsed:
      description: The ascent whose profile went into a volume.
      properties:
        station:
          title: Station
          type: string
        time:
          format: date-time
          title: Time
          type: string
        distance_km:
          anyOf:
          - type: number
          - type: 'null'
          description: Null if it has no position
          title: Distance Km
        age_h:
          description: Negative if it is later than the volume
          title: Age H
          type: number
      required:
      - station
      - time
      - distance_km
      - age_h
      title: SoundingUsed
      type: object
    Station:
      additionalProperties: false
      description: 'One entry of the station list.


        An entry that only opens, closes or moves a station changes only that. Any
        other replaces.'
      properties:
        station:
          description: A WMO number and its WIGOS, IGRA and GHCN forms are one station
          maxLength: 64
          minLength: 1
          pattern: ^[^\x00-\x1f]*$
          title: Station
          type: string
        kind:
          const: station
          default: station
          title: Kind
          type: string
        lat:
          anyOf:
          - description: Decimal degrees north
            maximum: 90
            minimum: -90
            type: number
          - type: 'null'
          default: null
          title: Lat
        lon:
          anyOf:
          - description: Decimal degrees east
            maximum: 360
            minimum: -180
            type: number
          - type: 'null'
          default: null
          title: Lon
        elevation_m:
          anyOf:
          - maximum: 9000
            minimum: -450
            type: number
          - type: 'null'
          default: null
          title: Elevation M
        province:
          anyOf:
          - maxLength: 64
            minLength: 1
            pattern: ^[^\x00-\x1f]*$
            type: string
          - type: 'null'
          default: null
          description: In Chinese or English
          title: Province
        name:
          anyOf:
          - maxLength: 64
            minLength: 1
            pattern: ^[^\x00-\x1f]*$
            type: string
          - type: 'null'
          default: null
          title: Name
        opened:
          anyOf:
          - format: date
            type: string
          - type: 'null'
          default: null
          title: Opened
        closed:
          anyOf:
          - format: date
            type: string
          - type: 'null'
          default: null
          description: The last day of observation
          title: Closed
        moved:
          anyOf:
          - format: date
            type: string
          - type: 'null'
          default: null
          description: The first day at this position and elevation
          title: Moved
        former_sites:
          default: []
          description: Kept from its moves
          items:
            $ref: '#/components/schemas/FormerSite'
          maxItems: 1000
          title: Former Sites
          type: array
        breaks:
          default: []
          description: 'Kept from its reopenings: each `closed`, and `opened`'
          items:
            maxItems: 2
            minItems: 2
            prefixItems:
            - format: date
              type: string
            - format: date
              type: string
            type: array
          maxItems: 1000
          title: Breaks
          type: array
      required:
      - station
      title: Station
      type: object
    StationDay:
      description: A station's checked day, from its daily report and its hours.
      properties:
        id:
          description: Follows from key and revision; never has two contents
          title: Id
          type: string
        revision:
          description: Only rises. For each record key, keep the highest
          title: Revision
          type: integer
        mode:
          description: 'archive: over three days old when its data arrived'
          enum:
          - live
          - archive
          - replay
          title: Mode
          type: string
        station:
          title: Station
          type: string
        date:
          format: date
          title: Date
          type: string
        lat:
          anyOf:
          - type: number
          - type: 'null'
          title: Lat
        lon:
          anyOf:
          - type: number
          - type: 'null'
          title: Lon
        rain_mm:
          anyOf:
          - type: number
          - type: 'null'
          title: Rain Mm
        rain_trace:
          title: Rain Trace
          type: boolean
        wind_max_ms:
          anyOf:
          - type: number
          - type: 'null'
          title: Wind Max Ms
        wind_mean_ms:
          anyOf:
          - type: number
          - type: 'null'
          title: Wind Mean Ms
        tmean_c:
          anyOf:
          - type: number
          - type: 'null'
          title: Tmean C
        tmax_c:
          anyOf:
          - type: number
          - type: 'null'
          title: Tmax C
        tmin_c:
          anyOf:
          - type: number
          - type: 'null'
          title: Tmin C
        humidity_pct:
          anyOf:
          - type: number
          - type: 'null'
          title: Humidity Pct
        sunshine_h:
          anyOf:
          - type: number
          - type: 'null'
          title: Sunshine H
        dewpoint_c:
          anyOf:
          - type: number
          - type: 'null'
          title: Dewpoint C
        pressure_hpa:
          anyOf:
          - type: number
          - type: 'null'
          title: Pressure Hpa
        radiation_mj:
          anyOf:
          - type: number
          - type: 'null'
          title: Radiation Mj
        hours:
          description: Hours with valid rain
          title: Hours
          type: integer
        reported:
          description: The values that come from a daily report
          items:
            type: string
          title: Reported
          type: array
        rejected:
          items:
            $ref: '#/components/schemas/Rejection'
          title: Rejected
          type: array
        reasons:
          additionalProperties:
            type: string
          description: Why values are null, unless simply never observed
          title: Reasons
          type: object
        suspect:
          default: []
          description: Left out where there are none
          items:
            $ref: '#/components/schemas/Doubt'
          title: Suspect
          type: array
      required:
      - id
      - revision
      - mode
      - station
      - date
      - lat
      - lon
      - rain_mm
      - rain_trace
      - wind_max_ms
      - wind_mean_ms
      - tmean_c
      - tmax_c
      - tmin_c
      - humidity_pct
      - sunshine_h
      - dewpoint_c
      - pressure_hpa
      - radiation_mj
      - hours
      - reported
      - rejected
      - reasons
      title: StationDay
      type: object
    StationsPack:
      description: 'Internal: stations for one partition, in columns of equal length.'
      properties:
        format:
          const: 1
          title: Format
          type: integer
        kind:
          const: stations
          title: Kind
          type: string
        origin:
          title: Origin
          type: string
        read_ms:
          default: 0
          title: Read Ms
          type: integer
        station:
          items:
            type: string
          title: Station
          type: array
        seq:
          items:
            type: integer
          title: Seq
          type: array
        arrival_ms:
          items:
            type: integer
          title: Arrival Ms
          type: array
        entry:
          items:
            $ref: '#/components/schemas/Station'
          title: Entry
          type: array
      required:
      - format
      - kind
      - origin
      - station
      - seq
      - arrival_ms
      - entry
      title: StationsPack
      type: object
    TicksPack:
      description: 'Internal: ticks for one partition, in columns of equal length.'
      properties:
        format:
          const: 1
          title: Format
          type: integer
        kind:
          const: ticks
          title: Kind
          type: string
        origin:
          title: Origin
          type: string
        read_ms:
          default: 0
          title: Read Ms
          type: integer
        station:
          items:
            type: string
          title: Station
          type: array
        seq:
          items:
            type: integer
          title: Seq
          type: array
        arrival_ms:
          items:
            type: integer
          title: Arrival Ms
          type: array
        is_catching_up:
          default: []
          items:
            type: boolean
          title: Is Catching Up
          type: array
      required:
      - format
      - kind
      - origin
      - station
      - seq
      - arrival_ms
      title: TicksPack
      type: object
    TrialsPack:
      description: 'Internal: trials for one partition, in columns of equal length.'
      properties:
        format:
          const: 1
          title: Format
          type: integer
        kind:
          const: trials
          title: Kind
          type: string
        origin:
          title: Origin
          type: string
        read_ms:
          default: 0
          title: Read Ms
          type: integer
        station:
          items:
            type: string
          title: Station
          type: array
        seq:
          items:
            type: integer
          title: Seq
          type: array
        arrival_ms:
          items:
            type: integer
          title: Arrival Ms
          type: array
      required:
      - format
      - kind
      - origin
      - station
      - seq
      - arrival_ms
      title: TrialsPack
      type: object
    TyphoonDay:
      description: The rain and wind that typhoons brought to a station, by QX/T 574
        Appendices A to C.
      properties:
        id:
          description: Follows from key and revision; never has two contents
          title: Id
          type: string
        revision:
          description: Only rises. For each record key, keep the highest
          title: Revision
          type: integer
        mode:
          description: 'archive: over three days old when its data arrived'
          enum:
          - live
          - archive
          - replay
          title: Mode
          type: string
        station:
          title: Station
          type: string
        date:
          format: date
          title: Date
          type: string
        rain_mm:
          anyOf:
          - type: number
          - type: 'null'
          description: 0 where not the storm's
          title: Rain Mm
        wind_ms:
          anyOf:
          - type: number
          - type: 'null'
          description: 0 where not the storm's
          title: Wind Ms
        storms:
          items:
            type: string
          title: Storms
          type: array
        storm_names:
          additionalProperties:
            type: string
          default: {}
          title: Storm Names
          type: object
        taken_by:
          additionalProperties:
            items:
              enum:
              - within_d0
              - in_belt
              - wind_scan
              type: string
            type: array
          default: {}
          description: Why each storm takes the station
          title: Taken By
          type: object
        filled:
          default: []
          description: The values interpolated from neighbours
          items:
            type: string
          title: Filled
          type: array
        provisional:
          default: false
          description: It rests on a day that is not yet whole
          title: Provisional
          type: boolean
        operational:
          default: false
          description: It rests on a track that is not CMA's best
          title: Operational
          type: boolean
        withdrawn:
          default: false
          description: Later data showed that this was no typhoon day
          title: Withdrawn
          type: boolean
        warnings:
          default: []
          description: Such as that the network is too sparse
          items:
            type: string
          title: Warnings
          type: array
        reasons:
          additionalProperties:
            type: string
          default: {}
          description: Why each null value could not be computed
          title: Reasons
          type: object
        station_version:
          anyOf:
          - type: string
          - type: 'null'
          default: null
          description: The version of the station's entry; null if it is not listed
          title: Station Version
        at_least:
          additionalProperties:
            type: number
          default: {}
          description: What the station measured of a value that has too few hours
          title: At Least
          type: object
      required:
      - id
      - revision
      - mode
      - station
      - date
      - rain_mm
      - wind_ms
      - storms
      - storm_names
      - taken_by
      - filled
      - provisional
      - operational
      - withdrawn
      - warnings
      - reasons
      - station_version
      - at_least
      title: TyphoonDay
      type: object
    TyphoonIndex:
      description: The typhoon index of QX/T 574 for a station or region, over a month
        or year.
      properties:
        id:
          description: Follows from key and revision; never has two contents
          title: Id
          type: string
        revision:
          description: Only rises. For each record key, keep the highest
          title: Revision
          type: integer
        mode:
          description: 'archive: over three days old when its data arrived'
          enum:
          - live
          - archive
          - replay
          title: Mode
          type: string
        scope:
          enum:
          - station
          - region
          title: Scope
          type: string
        name:
          description: A station id, a province, a region of the user's, or 'all'
          title: Name
          type: string
        period:
          pattern: ^\d{4}(-\d{2})?$
          title: Period
          type: string
        index:
          title: Index
          type: number
        wind_max_ms:
          anyOf:
          - type: number
          - type: 'null'
          description: wmax, which scales the wind
          title: Wind Max Ms
        rain_max_mm:
          anyOf:
          - type: number
          - type: 'null'
          description: pmax, which scales the rain
          title: Rain Max Mm
        wind_sum_ms:
          description: The weighted sum that wmax divides
          title: Wind Sum Ms
          type: number
        rain_sum_mm:
          description: The weighted sum that pmax divides
          title: Rain Sum Mm
          type: number
        stations:
          description: The most that counted on a storm day, or reported in a month
            without one
          title: Stations
          type: integer
        rank:
          anyOf:
          - type: integer
          - type: 'null'
          description: A region's, against its earlier years; 1 is the highest
          title: Rank
        rank_of:
          anyOf:
          - type: integer
          - type: 'null'
          description: The years on record for that, with this one
          title: Rank Of
        provisional:
          description: It rests on a day that is not yet whole
          title: Provisional
          type: boolean
        operational:
          description: It rests on a track that is not CMA's best
          title: Operational
          type: boolean
        withdrawn:
          default: false
          description: Later data left a station no typhoon day, or a region no data
          title: Withdrawn
          type: boolean
        warnings:
          default: []
          description: Such as that the network is too sparse
          items:
            type: string
          title: Warnings
          type: array
        reasons:
          additionalProperties:
            type: string
          default: {}
          description: Why each null value could not be computed
          title: Reasons
          type: object
        station_version:
          anyOf:
          - type: string
          - type: 'null'
          default: null
          description: Of the station entries that count
          title: Station Version
        filled_share:
          default: 0
          description: The part of the index from filled values, 0 to 1
          title: Filled Share
          type: number
        maxima_period:
          anyOf:
          - type: string
          - type: 'null'
          default: null
          description: The years of wmax and pmax, such as 1981-2010; null if both
            are fixed
          title: Maxima Period
      required:
      - id
      - revision
      - mode
      - scope
      - name
      - period
      - index
      - wind_max_ms
      - rain_max_mm
      - wind_sum_ms
      - rain_sum_mm
      - stations
      - rank
      - rank_of
      - provisional
      - operational
      - withdrawn
      - warnings
      - reasons
      - station_version
      - filled_share
      - maxima_period
      title: TyphoonIndex
      type: object
    TyphoonStorm:
      description: What one storm brought to the network in one year.
      properties:
        id:
          description: Follows from key and revision; never has two contents
          title: Id
          type: string
        revision:
          description: Only rises. For each record key, keep the highest
          title: Revision
          type: integer
        mode:
          description: 'archive: over three days old when its data arrived'
          enum:
          - live
          - archive
          - replay
          title: Mode
          type: string
        year:
          title: Year
          type: integer
        storm:
          title: Storm
          type: string
        name:
          anyOf:
          - type: string
          - type: 'null'
          default: null
          title: Name
        number:
          anyOf:
          - type: string
          - type: 'null'
          default: null
          title: Number
        source:
          anyOf:
          - type: string
          - type: 'null'
          default: null
          description: Of its track
          title: Source
        wind_averaging_min:
          anyOf:
          - type: integer
          - type: 'null'
          default: null
          description: Of its track's winds
          title: Wind Averaging Min
        first_date:
          anyOf:
          - format: date
            type: string
          - type: 'null'
          default: null
          title: First Date
        last_date:
          anyOf:
          - format: date
            type: string
          - type: 'null'
          default: null
          title: Last Date
        stations:
          default: []
          description: Those with its rain or wind
          items:
            type: string
          title: Stations
          type: array
        peak_rain:
          anyOf:
          - $ref: '#/components/schemas/PeakRain'
          - type: 'null'
          default: null
        peak_wind:
          anyOf:
          - $ref: '#/components/schemas/PeakWind'
          - type: 'null'
          default: null
        index:
          default: 0
          description: Its part of the network's index for the year
          title: Index
          type: number
        share:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: That part from 0 to 1; null if the whole is 0
          title: Share
        rank:
          anyOf:
          - type: integer
          - type: 'null'
          default: null
          description: Among the year's storms; 1 is the highest
          title: Rank
        rank_of:
          anyOf:
          - type: integer
          - type: 'null'
          default: null
          title: Rank Of
        provisional:
          default: false
          description: It rests on a day that is not yet whole
          title: Provisional
          type: boolean
        operational:
          default: false
          description: It rests on a track that is not CMA's best
          title: Operational
          type: boolean
        withdrawn:
          default: false
          description: It touches no station now, or was replaced
          title: Withdrawn
          type: boolean
        replaced_by:
          anyOf:
          - type: string
          - type: 'null'
          default: null
          description: The better track of the same storm
          title: Replaced By
        warnings:
          default: []
          description: Such as that the network is too sparse
          items:
            type: string
          title: Warnings
          type: array
      required:
      - id
      - revision
      - mode
      - year
      - storm
      - name
      - number
      - source
      - wind_averaging_min
      - first_date
      - last_date
      - stations
      - peak_rain
      - peak_wind
      - index
      - share
      - rank
      - rank_of
      - provisional
      - operational
      - withdrawn
      - replaced_by
      - warnings
      title: TyphoonStorm
      type: object
    VolumesPack:
      description: 'Internal: volumes for one partition, in columns of equal length.'
      properties:
        format:
          const: 1
          title: Format
          type: integer
        kind:
          const: volumes
          title: Kind
          type: string
        origin:
          title: Origin
          type: string
        read_ms:
          default: 0
          title: Read Ms
          type: integer
        station:
          items:
            type: string
          title: Station
          type: array
        seq:
          items:
            type: integer
          title: Seq
          type: array
        arrival_ms:
          items:
            type: integer
          title: Arrival Ms
          type: array
        issued_ms:
          items:
            anyOf:
            - type: integer
            - type: 'null'
          title: Issued Ms
          type: array
        time_s:
          items:
            type: integer
          title: Time S
          type: array
        message:
          items:
            $ref: '#/components/schemas/RadarVolume'
          title: Message
          type: array
      required:
      - format
      - kind
      - origin
      - station
      - seq
      - arrival_ms
      - issued_ms
      - time_s
      - message
      title: VolumesPack
      type: object
    WetHour:
      description: The reflectivity and humidity that go with an hour's rain.
      properties:
        id:
          description: Follows from key and revision; never has two contents
          title: Id
          type: string
        revision:
          description: Only rises. For each record key, keep the highest
          title: Revision
          type: integer
        mode:
          description: 'archive: over three days old when its data arrived'
          enum:
          - live
          - archive
          - replay
          title: Mode
          type: string
        station:
          title: Station
          type: string
        time:
          format: date-time
          title: Time
          type: string
        rain_mm:
          anyOf:
          - type: number
          - type: 'null'
          title: Rain Mm
        intensity_mm_h:
          anyOf:
          - type: number
          - type: 'null'
          description: Over the rain's duration, if that is known
          title: Intensity Mm H
        temperature_c:
          anyOf:
          - type: number
          - type: 'null'
          title: Temperature C
        reflectivity_dbz:
          anyOf:
          - type: number
          - type: 'null'
          title: Reflectivity Dbz
        humidity_pct:
          anyOf:
          - type: number
          - type: 'null'
          title: Humidity Pct
        method:
          anyOf:
          - enum:
            - table-4
            - equation-13
            - fitted-band
            - fitted-line
            type: string
          - type: 'null'
          title: Method
        observed_pct:
          anyOf:
          - type: number
          - type: 'null'
          description: Measured, or from the dew point
          title: Observed Pct
        observed_as:
          anyOf:
          - enum:
            - humidity
            - dewpoint
            type: string
          - type: 'null'
          title: Observed As
        withdrawn:
          default: false
          description: A correction left the hour without rain
          title: Withdrawn
          type: boolean
        reasons:
          additionalProperties:
            type: string
          description: Why each null value could not be computed
          title: Reasons
          type: object
        calibration_version:
          anyOf:
          - type: string
          - type: 'null'
          description: Of the refitted lines; null for the paper's
          title: Calibration Version
        beyond_bands:
          default: false
          description: The temperature is outside 5.0 to 29.9 °C
          title: Beyond Bands
          type: boolean
      required:
      - id
      - revision
      - mode
      - station
      - time
      - rain_mm
      - intensity_mm_h
      - temperature_c
      - reflectivity_dbz
      - humidity_pct
      - method
      - observed_pct
      - observed_as
      - withdrawn
      - reasons
      - calibration_version
      - beyond_bands
      title: WetHour
      type: object
    WetPack:
      description: 'Internal: wet for one partition, in columns of equal length.'
      properties:
        format:
          const: 1
          title: Format
          type: integer
        kind:
          const: wet
          title: Kind
          type: string
        origin:
          title: Origin
          type: string
        read_ms:
          default: 0
          title: Read Ms
          type: integer
        station:
          items:
            type: string
          title: Station
          type: array
        seq:
          items:
            type: integer
          title: Seq
          type: array
        arrival_ms:
          items:
            type: integer
          title: Arrival Ms
          type: array
        time_s:
          items:
            type: integer
          title: Time S
          type: array
        rain_mm:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Rain Mm
          type: array
        rain_duration_h:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Rain Duration H
          type: array
        temperature_c:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Temperature C
          type: array
        dewpoint_c:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Dewpoint C
          type: array
        humidity_pct:
          items:
            anyOf:
            - type: number
            - type: 'null'
          title: Humidity Pct
          type: array
      required:
      - format
      - kind
      - origin
      - station
      - seq
      - arrival_ms
      - time_s
      - rain_mm
      - rain_duration_h
      - temperature_c
      - dewpoint_c
      - humidity_pct
      title: WetPack
      type: object
