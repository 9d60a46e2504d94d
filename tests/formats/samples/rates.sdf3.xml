<?xml version="1.0" encoding="UTF-8"?>
<sdf3 type="sdf" version="1.0">
  <applicationGraph name="rates">
    <sdf name="rates" type="R">
      <actor name="a"><port name="o" type="out" rate="3"/><port name="i" type="in" rate="3"/></actor>
      <actor name="b"><port name="i" type="in" rate="2"/><port name="o" type="out" rate="2"/></actor>
      <channel name="forth" srcActor="a" srcPort="o" dstActor="b" dstPort="i"/>
      <channel name="back" srcActor="b" srcPort="o" dstActor="a" dstPort="i" initialTokens="4"/>
    </sdf>
    <sdfProperties>
      <actorProperties actor="a">
        <processor type="arm" default="true"><executionTime time="10"/></processor>
        <processor type="dsp" default="true"><executionTime time="4"/></processor>
      </actorProperties>
      <actorProperties actor="b">
        <processor type="arm" default="true"><executionTime time="7"/></processor>
      </actorProperties>
      <channelProperties channel="forth"><tokenSize sz="8"/></channelProperties>
    </sdfProperties>
  </applicationGraph>
</sdf3>
